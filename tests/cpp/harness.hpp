// Just enough of a test framework that the tests need nothing but a compiler.
#pragma once

#include <random>

namespace bentray::testing {

bool enrol(const char* file, const char* name, void (*body)());
void check(bool holds, const char* claim, int line);
void check_at_most(double value, double bound, const char* claim, int line);

template <class Error, class Body>
bool throws(Body body) {
  try {
    body();
  } catch (const Error&) {
    return true;
  }
  return false;
}

// The same numbers with every standard library, which its distributions do not promise.
class Random {
 public:
  explicit Random(unsigned seed) : engine_(seed) {}
  double uniform(double low, double high) {
    return low + (high - low) * (static_cast<double>(engine_()) / 4294967296.0);
  }

 private:
  std::mt19937 engine_;
};

}  // namespace bentray::testing

#define TEST(name)                                                               \
  void name();                                                                   \
  const bool name##_enrolled = ::bentray::testing::enrol(__FILE__, #name, name); \
  void name()
#define CHECK(claim) ::bentray::testing::check(claim, #claim, __LINE__)
#define CHECK_AT_MOST(value, bound) \
  ::bentray::testing::check_at_most(value, bound, #value, __LINE__)
#define CHECK_NEAR(value, wanted, bound) CHECK_AT_MOST(std::abs((value) - (wanted)), bound)
