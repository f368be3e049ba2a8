// Compiles the code between the two macros for an instruction set. Unlike a compiler flag this
// leaves shared inline functions alone, so the linker cannot hand the portable path a copy that
// the machine cannot run. Include every header that is not templated on Lanes before it.
#pragma once

#include <immintrin.h>

#define QCC_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define QCC_BEGIN_TARGET(features) \
    QCC_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define QCC_END_TARGET QCC_PRAGMA(clang attribute pop)
#else
#define QCC_BEGIN_TARGET(features) QCC_PRAGMA(GCC push_options) QCC_PRAGMA(GCC target(features))
#define QCC_END_TARGET QCC_PRAGMA(GCC pop_options)
#endif
