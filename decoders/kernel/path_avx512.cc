// The searches with AVX-512's mask registers.
#include "kernel/searcher.h"

#ifdef QCC_HAS_X86_PATHS
#include "kernel/target.h"
QCC_BEGIN_TARGET("avx512f,avx512bw,avx512vl,avx2,bmi,bmi2,popcnt")

namespace qcc {
namespace {

struct Avx512Masks {
    static __m256i subtract(__m256i values, uint32_t lanes, __m256i amounts) {
        return _mm256_mask_sub_epi16(values, static_cast<__mmask16>(lanes), values, amounts);
    }
    static __m256i min(__m256i values, uint32_t lanes, __m256i others) {
        return _mm256_mask_min_epi16(values, static_cast<__mmask16>(lanes), values, others);
    }
    static uint32_t at_most(__m256i low, __m256i high, __m256i bounds) {
        return _mm512_kunpackw(_mm256_cmple_epi16_mask(high, bounds),
                               _mm256_cmple_epi16_mask(low, bounds));
    }
};

}  // namespace
}  // namespace qcc

#include "kernel/drafter.h"
#include "kernel/sweep.h"
#include "kernel/x86_lanes.h"
QCC_END_TARGET

const qcc::VectorPath qcc::kAvx512Path{make_sweeper<X86Lanes<Avx512Masks>>,
                                       make_drafter<X86Lanes<Avx512Masks>>};
#endif
