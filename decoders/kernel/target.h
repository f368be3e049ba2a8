// Compiles the code between the two macros for an instruction set. Unlike a compiler flag this
// leaves shared inline functions alone, so the linker cannot hand the portable path a copy that
// the machine cannot run. So every header that is not templated on Lanes must come before it, and
// is included here.
#pragma once

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <deque>
#include <memory>
#include <span>
#include <vector>

#include "kernel/beam.h"
#include "kernel/pieces.h"
#include "kernel/searcher.h"
#include "kernel/settler.h"
#include "kernel/trail.h"
#include "kernel/visits.h"

#define QCC_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define QCC_BEGIN_TARGET(features) \
    QCC_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define QCC_END_TARGET QCC_PRAGMA(clang attribute pop)
#else
#define QCC_BEGIN_TARGET(features) QCC_PRAGMA(GCC push_options) QCC_PRAGMA(GCC target(features))
#define QCC_END_TARGET QCC_PRAGMA(GCC pop_options)
#endif
