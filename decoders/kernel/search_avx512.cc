// The search on AVX-512. PortableLanes says what each operation means.
#include "kernel/settler.h"

#ifdef QCC_HAS_X86_PATHS
#include "kernel/target.h"
QCC_BEGIN_TARGET("avx512f,avx512bw,avx512vl,avx2,bmi,bmi2,popcnt")

namespace qcc {
namespace {

struct Avx512Lanes {
    __m512i value;

    static Avx512Lanes load(const Block& block) { return {_mm512_load_si512(block.lane)}; }
    static Avx512Lanes all(int16_t value) { return {_mm512_set1_epi16(value)}; }
    void store(Block& block) const { _mm512_store_si512(block.lane, value); }

    Avx512Lanes minus(uint32_t lanes, int16_t amount) const {
        return {_mm512_mask_sub_epi16(value, lanes, value, _mm512_set1_epi16(amount))};
    }
    Avx512Lanes min(const Avx512Lanes& other) const {
        return {_mm512_min_epi16(value, other.value)};
    }
    Avx512Lanes min_share(uint32_t lanes, const Block& steps, const Block& counts) const {
        const __m512i table = _mm512_maskz_broadcast_i32x4(
            0xFFFF, _mm_load_si128(reinterpret_cast<const __m128i*>(kReciprocals)));
        const __m512i index = _mm512_min_epu8(load(counts).value, _mm512_set1_epi8(15));
        const __m512i gain = _mm512_max_epi16(load(steps).value, _mm512_setzero_si512());
        const __m512i share = _mm512_mulhi_epu16(gain, _mm512_shuffle_epi8(table, index));
        return {_mm512_mask_min_epi16(value, lanes, value, share)};
    }
    int16_t least() const {
        const __m256i half = _mm256_min_epi16(_mm512_maskz_extracti64x4_epi64(15, value, 0),
                                              _mm512_maskz_extracti64x4_epi64(15, value, 1));
        const __m128i quarter =
            _mm_min_epi16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
        const __m128i biased = _mm_xor_si128(quarter, _mm_set1_epi16(INT16_MIN));
        return static_cast<int16_t>(_mm_cvtsi128_si32(_mm_minpos_epu16(biased)) ^ 0x8000);
    }
    uint32_t at_most(int16_t bound) const {
        return _mm512_cmple_epi16_mask(value, _mm512_set1_epi16(bound));
    }
};

}  // namespace
}  // namespace qcc

#include "kernel/prices.h"
#include "kernel/stepper.h"
#include "kernel/search.h"
QCC_END_TARGET

std::unique_ptr<qcc::Searcher> qcc::make_avx512_searcher(const Trellis& trellis, Echelon& echelon,
                                                         const Settings& settings) {
    return make_search<Avx512Lanes>(trellis, echelon, settings);
}
#endif
