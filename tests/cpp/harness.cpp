#include "harness.hpp"

#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace bentray::testing {
namespace {

struct Test {
  std::string name;
  void (*body)();
};

std::vector<Test>& tests() {
  static std::vector<Test> all;
  return all;
}

}  // namespace

bool enrol(const char* file, const char* name, void (*body)()) {
  tests().push_back({std::string(file) + ": " + name, body});
  return true;
}

void check(bool holds, const char* claim, int line) {
  if (!holds) throw std::runtime_error("line " + std::to_string(line) + ": " + claim);
}

void check_at_most(double value, double bound, const char* claim, int line) {
  if (value <= bound) return;
  std::ostringstream message;
  message << claim << " is " << value << ", above " << bound;
  check(false, message.str().c_str(), line);
}

}  // namespace bentray::testing

// Runs the tests whose file or name contains the argument.
int main(int count, char** arguments) {
  int passed = 0;
  int failed = 0;
  for (const auto& test : bentray::testing::tests()) {
    if (count > 1 && test.name.find(arguments[1]) == std::string::npos) continue;
    try {
      test.body();
      ++passed;
    } catch (const std::exception& error) {
      std::cout << test.name << ", " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << passed << " passed, " << failed << " failed\n";
  return failed == 0 && passed > 0 ? 0 : 1;
}
