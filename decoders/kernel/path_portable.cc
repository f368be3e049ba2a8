// The searches on 128-bit vectors, which the compiler maps to SSE2, NEON or plain integers.
#include <cstring>

#include "kernel/drafter.h"
#include "kernel/sweep.h"

namespace qcc {
namespace {

using Eight = int16_t __attribute__((vector_size(16)));
using UnsignedEight = uint16_t __attribute__((vector_size(16)));
constexpr Eight kLaneBits = {1, 2, 4, 8, 16, 32, 64, 128};

// A block in registers. Bit i of a `lanes` argument or result stands for lane i.
struct PortableLanes {
    Eight part[4];

    static PortableLanes load(const Block& block) {
        PortableLanes result;
        std::memcpy(result.part, block.lane, sizeof block);
        return result;
    }
    static PortableLanes all(int16_t value) {
        const Eight same = Eight{} + value;
        return {{same, same, same, same}};
    }
    void store(Block& block) const { std::memcpy(block.lane, part, sizeof block); }

    // Subtracts `amount` in the given lanes, wrapping around.
    PortableLanes minus(uint32_t lanes, int16_t amount) const {
        PortableLanes result;
        for (int i = 0; i < 4; ++i) {
            const Eight taken = chosen(lanes, i) & amount;
            result.part[i] = (Eight)((UnsignedEight)part[i] - (UnsignedEight)taken);
        }
        return result;
    }
    PortableLanes min(const PortableLanes& other) const {
        PortableLanes result;
        for (int i = 0; i < 4; ++i) result.part[i] = lesser(part[i], other.part[i]);
        return result;
    }
    // Has the same `least()` as the minimum of this and, in the given lanes, steps over counts.
    PortableLanes min_share(uint32_t lanes, const Block& steps, const Block& counts) const {
        int lowest = part[0][0];
        for (; lanes; lanes &= lanes - 1) {
            const int lane = std::countr_zero(lanes);
            const int count = std::min(static_cast<uint16_t>(counts.lane[lane]) / kCountUnit, 15);
            lowest = std::min(lowest, steps.lane[lane] * kReciprocals[count] >> 8);
        }
        PortableLanes result = *this;
        result.part[0][0] = static_cast<int16_t>(std::max(lowest, 0));
        return result;
    }
    int16_t least() const {
        const Eight folded = lesser(lesser(part[0], part[1]), lesser(part[2], part[3]));
        int16_t result = folded[0];
        for (int lane = 1; lane < 8; ++lane) result = std::min<int16_t>(result, folded[lane]);
        return result;
    }
    uint32_t at_most(int16_t bound) const {
        uint32_t lanes = 0;
        for (int i = 0; i < 4; i += 2) {
            const Eight bits = ((part[i] <= bound) & kLaneBits) |
                               (Eight)((UnsignedEight)((part[i + 1] <= bound) & kLaneBits) << 8);
            uint64_t halves[2];
            std::memcpy(halves, &bits, sizeof bits);
            // The lanes' bits are distinct, so the product gathers them with no carry.
            lanes |= static_cast<uint32_t>((halves[0] | halves[1]) * 0x0001000100010001 >> 48)
                     << 8 * i;
        }
        return lanes;
    }

   private:
    static Eight chosen(uint32_t lanes, int i) {
        const Eight bits = i % 2 ? (Eight)((UnsignedEight)kLaneBits << 8) : kLaneBits;
        const auto half = static_cast<int16_t>(lanes >> 16 * (i / 2));
        return (bits & half) == bits;
    }
    static Eight lesser(Eight a, Eight b) { return a < b ? a : b; }
};

}  // namespace
}  // namespace qcc

const qcc::VectorPath qcc::kPortablePath{make_sweeper<PortableLanes>, make_drafter<PortableLanes>};
