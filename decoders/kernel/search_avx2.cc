// The search on AVX2. PortableLanes says what each operation means.
#include "kernel/settler.h"

#ifdef QCC_HAS_X86_PATHS
#include "kernel/target.h"
QCC_BEGIN_TARGET("avx2,bmi,bmi2,popcnt")

namespace qcc {
namespace {

struct Avx2Lanes {
    __m256i low, high;

    static Avx2Lanes load(const Block& block) {
        const auto* halves = reinterpret_cast<const __m256i*>(block.lane);
        return {_mm256_load_si256(halves), _mm256_load_si256(halves + 1)};
    }
    static Avx2Lanes all(int16_t value) {
        return {_mm256_set1_epi16(value), _mm256_set1_epi16(value)};
    }
    void store(Block& block) const {
        auto* halves = reinterpret_cast<__m256i*>(block.lane);
        _mm256_store_si256(halves, low);
        _mm256_store_si256(halves + 1, high);
    }

    Avx2Lanes minus(uint32_t lanes, int16_t amount) const {
        const __m256i amounts = _mm256_set1_epi16(amount);
        return {_mm256_sub_epi16(low, _mm256_and_si256(chosen(lanes), amounts)),
                _mm256_sub_epi16(high, _mm256_and_si256(chosen(lanes >> 16), amounts))};
    }
    Avx2Lanes min(const Avx2Lanes& other) const {
        return {_mm256_min_epi16(low, other.low), _mm256_min_epi16(high, other.high)};
    }
    Avx2Lanes min_share(uint32_t lanes, const Block& steps, const Block& counts) const {
        const Avx2Lanes step = load(steps), count = load(counts);
        return min({_mm256_blendv_epi8(low, share(step.low, count.low), chosen(lanes)),
                    _mm256_blendv_epi8(high, share(step.high, count.high), chosen(lanes >> 16))});
    }
    int16_t least() const {
        const __m256i half = _mm256_min_epi16(low, high);
        const __m128i quarter =
            _mm_min_epi16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
        const __m128i biased = _mm_xor_si128(quarter, _mm_set1_epi16(INT16_MIN));
        return static_cast<int16_t>(_mm_cvtsi128_si32(_mm_minpos_epu16(biased)) ^ 0x8000);
    }
    uint32_t at_most(int16_t bound) const {
        const __m256i bounds = _mm256_set1_epi16(bound);
        const __m256i over =
            _mm256_packs_epi16(_mm256_cmpgt_epi16(low, bounds), _mm256_cmpgt_epi16(high, bounds));
        // Packing interleaves the halves in runs of eight lanes.
        return ~static_cast<uint32_t>(_mm256_movemask_epi8(_mm256_permute4x64_epi64(over, 0xD8)));
    }

   private:
    static __m256i share(__m256i steps, __m256i counts) {
        const __m256i table = _mm256_broadcastsi128_si256(
            _mm_load_si128(reinterpret_cast<const __m128i*>(kReciprocals)));
        const __m256i index = _mm256_min_epu8(counts, _mm256_set1_epi8(15));
        const __m256i gain = _mm256_max_epi16(steps, _mm256_setzero_si256());
        return _mm256_mulhi_epu16(gain, _mm256_shuffle_epi8(table, index));
    }
    static __m256i chosen(uint32_t lanes) {
        const __m256i bits = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048,
                                               4096, 8192, 16384, INT16_MIN);
        const __m256i spread = _mm256_set1_epi16(static_cast<int16_t>(lanes));
        return _mm256_cmpeq_epi16(_mm256_and_si256(spread, bits), bits);
    }
};

}  // namespace
}  // namespace qcc

#include "kernel/prices.h"
#include "kernel/stepper.h"
#include "kernel/search.h"
QCC_END_TARGET

std::unique_ptr<qcc::Searcher> qcc::make_avx2_searcher(const Trellis& trellis, Echelon& echelon,
                                                       const Settings& settings) {
    return make_search<Avx2Lanes>(trellis, echelon, settings);
}
#endif
