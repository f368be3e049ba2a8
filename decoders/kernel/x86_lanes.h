// A block in two 256-bit registers. PortableLanes says what each operation means. `Masks` picks
// lanes out of one register, which is where AVX2 and AVX-512 differ. Full 512-bit registers
// measured slower: the search is mostly scalar, and they lower the clock on many processors.
#pragma once

#ifdef __x86_64__
#include <immintrin.h>

#include "kernel/trellis.h"

namespace qcc {

template <class Masks>
struct X86Lanes {
    __m256i low, high;

    static X86Lanes load(const Block& block) {
        const auto* halves = reinterpret_cast<const __m256i*>(block.lane);
        return {_mm256_load_si256(halves), _mm256_load_si256(halves + 1)};
    }
    static X86Lanes all(int16_t value) {
        return {_mm256_set1_epi16(value), _mm256_set1_epi16(value)};
    }
    void store(Block& block) const {
        auto* halves = reinterpret_cast<__m256i*>(block.lane);
        _mm256_store_si256(halves, low);
        _mm256_store_si256(halves + 1, high);
    }

    X86Lanes minus(uint32_t lanes, int16_t amount) const {
        const __m256i amounts = _mm256_set1_epi16(amount);
        return {Masks::subtract(low, lanes, amounts), Masks::subtract(high, lanes >> 16, amounts)};
    }
    X86Lanes min(const X86Lanes& other) const {
        return {_mm256_min_epi16(low, other.low), _mm256_min_epi16(high, other.high)};
    }
    X86Lanes min_share(uint32_t lanes, const Block& steps, const Block& counts) const {
        const X86Lanes step = load(steps), count = load(counts);
        return {Masks::min(low, lanes, share(step.low, count.low)),
                Masks::min(high, lanes >> 16, share(step.high, count.high))};
    }
    int16_t least() const {
        const __m256i half = _mm256_min_epi16(low, high);
        const __m128i quarter =
            _mm_min_epi16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
        const __m128i biased = _mm_xor_si128(quarter, _mm_set1_epi16(INT16_MIN));
        return static_cast<int16_t>(_mm_cvtsi128_si32(_mm_minpos_epu16(biased)) ^ 0x8000);
    }
    uint32_t at_most(int16_t bound) const {
        return Masks::at_most(low, high, _mm256_set1_epi16(bound));
    }

   private:
    static __m256i share(__m256i steps, __m256i counts) {
        const __m256i table = _mm256_broadcastsi128_si256(
            _mm_load_si128(reinterpret_cast<const __m128i*>(kReciprocals)));
        const __m256i index = _mm256_min_epu8(counts, _mm256_set1_epi8(15));
        const __m256i gain = _mm256_max_epi16(steps, _mm256_setzero_si256());
        return _mm256_mulhi_epu16(gain, _mm256_shuffle_epi8(table, index));
    }
};

}  // namespace qcc
#endif
