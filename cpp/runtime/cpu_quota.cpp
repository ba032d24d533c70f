#include "runtime/cpu_quota.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <memory>

namespace bentray {
namespace {

constexpr double kNoQuota = std::numeric_limits<int>::max();

// Empty if it cannot be read. Streams would bring in locales, which clash between C++ libraries.
std::string contents_of(const std::string& path) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "r"),
                                                             std::fclose);
  constexpr std::size_t kMostBytes = 1 << 16;
  std::string text(file ? kMostBytes : 0, '\0');
  if (file) text.resize(std::fread(text.data(), 1, text.size(), file.get()));
  return text;
}

// The text is the time allowed, then the period. Where there is no quota, it has "max" or -1.
double cores_in(const std::string& text) {
  char* rest = nullptr;
  const double allowed = std::strtod(text.c_str(), &rest);
  const double period = std::strtod(rest, nullptr);
  return allowed > 0 && period > 0 ? allowed / period : kNoQuota;
}

double quota_of(const std::string& folder) {
  const std::string version_1 =
      contents_of(folder + "/cpu.cfs_quota_us") + " " + contents_of(folder + "/cpu.cfs_period_us");
  return std::min(cores_in(version_1), cores_in(contents_of(folder + "/cpu.max")));
}

// A group is bound by all those above it. A container may see its own group as the topmost.
double least_quota(const std::string& mount, std::string group) {
  double least = quota_of(mount);
  for (; group.find('/') != std::string::npos; group.erase(group.rfind('/'))) {
    least = std::min(least, quota_of(mount + group));
  }
  return least;
}

}  // namespace

std::optional<int> cpu_quota(const std::string& root) {
  const std::string groups = contents_of(root + "/proc/self/cgroup");
  const std::string mount = root + "/sys/fs/cgroup";
  double least = kNoQuota;
  // Each line is id:controllers:group. Version 2 names no controllers.
  for (std::size_t start = 0, end = 0; start < groups.size(); start = end + 1) {
    end = std::min(groups.find('\n', start), groups.size());
    const std::size_t first = groups.find(':', start);
    const std::size_t second = groups.find(':', first + 1);
    if (first >= end || second >= end) continue;
    const std::string controllers = groups.substr(first + 1, second - first - 1);
    const std::string group = groups.substr(second + 1, end - second - 1);
    if (controllers.empty()) {
      least = std::min(least, least_quota(mount, group));
    } else if (("," + controllers + ",").find(",cpu,") != std::string::npos) {
      least = std::min(least, least_quota(mount + "/cpu", group));
    }
  }
  if (least >= kNoQuota) return std::nullopt;
  return static_cast<int>(std::ceil(least));
}

}  // namespace bentray
