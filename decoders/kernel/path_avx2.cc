// The searches on AVX2.
#include "kernel/searcher.h"

#ifdef QCC_HAS_X86_PATHS
#include "kernel/target.h"
QCC_BEGIN_TARGET("avx2,bmi,bmi2,popcnt")

namespace qcc {
namespace {

struct Avx2Masks {
    static __m256i subtract(__m256i values, uint32_t lanes, __m256i amounts) {
        return _mm256_sub_epi16(values, _mm256_and_si256(chosen(lanes), amounts));
    }
    static __m256i min(__m256i values, uint32_t lanes, __m256i others) {
        return _mm256_min_epi16(values, _mm256_blendv_epi8(values, others, chosen(lanes)));
    }
    static uint32_t at_most(__m256i low, __m256i high, __m256i bounds) {
        const __m256i over =
            _mm256_packs_epi16(_mm256_cmpgt_epi16(low, bounds), _mm256_cmpgt_epi16(high, bounds));
        // Packing interleaves the halves in runs of eight lanes.
        return ~static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_permute4x64_epi64(over, 0xD8)));
    }

   private:
    static __m256i chosen(uint32_t lanes) {
        const __m256i bits = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048,
                                               4096, 8192, 16384, INT16_MIN);
        const __m256i spread = _mm256_set1_epi16(static_cast<int16_t>(lanes));
        return _mm256_cmpeq_epi16(_mm256_and_si256(spread, bits), bits);
    }
};

}  // namespace
}  // namespace qcc

#include "kernel/drafter.h"
#include "kernel/sweep.h"
#include "kernel/x86_lanes.h"
QCC_END_TARGET

const qcc::VectorPath qcc::kAvx2Path{make_sweeper<X86Lanes<Avx2Masks>>,
                                     make_drafter<X86Lanes<Avx2Masks>>};
#endif
