#pragma once

// Stands in for RE2's header of this name, whose streams would bring all of <locale> into the module.

#include <cstdlib>

#include "util/util.h"

struct NoLog {
  template <typename Value>
  NoLog& operator<<(const Value& /*value*/) {
    return *this;
  }
};

#define LOG(severity) NoLog()
#define CHECK(condition) ((condition) ? void() : std::abort())
#define DCHECK(condition) void()
#define DCHECK_EQ(left, right) void()
#define DCHECK_NE(left, right) void()
#define DCHECK_LE(left, right) void()
#define DCHECK_LT(left, right) void()
#define DCHECK_GE(left, right) void()
#define DCHECK_GT(left, right) void()
