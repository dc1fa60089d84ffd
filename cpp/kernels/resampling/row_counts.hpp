#pragma once
#include <cstring>

#include "core/vector_streams.hpp"
#include "kernels/resampling/resampling.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Draws rows. It cannot redraw for one lane alone, so it only notes which should have been.
class LaneStreams : public VectorStreams {
  public:
    LaneStreams(const Plan& plan, Index first)
        : VectorStreams(plan.key, first),
          surplus_((low_half + 1) % static_cast<std::uint64_t>(plan.n_rows)) {}

    [[gnu::always_inline]] Word below(std::uint64_t bound, Word bits) {
        const Word product = multiply_halves(bits, Word{} + bound);
        rejected_ |= (product & low_half) - surplus_;
        return product >> 32;
    }

    bool rejected(Index lane) const { return rejected_[lane] >> 63; }

  private:
    /// GCC would multiply all 64 bits, at three times the cost.
    [[gnu::always_inline]] static Word multiply_halves(Word a, Word b) {
#if defined(__AVX512F__)
        return Word(_mm512_maskz_mul_epu32(0xff, __m512i(a), __m512i(b)));
#elif defined(__AVX2__)
        return Word(_mm256_mul_epu32(__m256i(a), __m256i(b)));
#elif defined(__SSE2__)
        return Word(_mm_mul_epu32(__m128i(a), __m128i(b)));
#else
        return a * b;
#endif
    }

    const std::uint64_t surplus_;
    Word rejected_ = {};
};

/// How often each row is in each of `Width` replicates. With a plan's `length` at most its
/// `n_rows`, a count is about Poisson with mean 1, so a byte holds it.
template <Index Width>
class RowCounts {
    static_assert(Width % lanes == 0);

  public:
    explicit RowCounts(const Plan& plan)
        : plan_(plan),
          lines_(plan.n_rows * Width / 64 + 1),
          counts_(reinterpret_cast<std::uint8_t*>(lines_.data())),
          narrow_(plan.n_rows * lanes) {}

    const std::uint8_t* of(Index row) const { return &counts_[row * Width]; }

    void count(Index first) {
        for (Index start = 0; start < Width; start += lanes) {
            count_narrow(first + start);
            for (Index row = 0; row < plan_.n_rows; ++row) {
                std::memcpy(&counts_[row * Width + start], &narrow_[row * lanes], lanes);
            }
        }
    }

  private:
    struct alignas(64) Line {
        std::uint8_t bytes[64];
    };

    /// One vector of replicates at a time, so that the scattered counting stays in L1.
    [[gnu::noinline]] void count_narrow(Index first) {
        std::uint8_t* const counts = narrow_.data();
        const Plan plan = plan_;
        const bool jackknife = plan.scheme == Scheme::leave_one_out;
        std::memset(counts, jackknife, static_cast<std::size_t>(plan.n_rows * lanes));
        if (jackknife) {
            for (Index i = 0; i < lanes; ++i) counts[(first + i) % plan.n_rows * lanes + i] = 0;
            return;
        }
        constexpr Index n_waiting = 32;
        LaneStreams::Word waiting[n_waiting];
        Index n = 0;
        const auto flush = [&]() __attribute__((always_inline)) {
            for (Index i = 0; i < n; ++i) {
#pragma GCC unroll 8
                for (Index lane = 0; lane < lanes; ++lane)
                    ++counts[static_cast<Index>(waiting[i][lane]) * lanes + lane];
            }
            n = 0;
        };
        LaneStreams streams(plan, first);
        for_each_drawn_row(plan, streams,
                           [&](LaneStreams::Word rows) __attribute__((always_inline)) {
                               waiting[n++] = rows;
                               if (n == n_waiting) flush();
                           });
        flush();
        for (Index lane = 0; lane < lanes; ++lane) {
            if (streams.rejected(lane)) count_rows(plan_, first + lane, counts + lane, lanes);
        }
    }

    const Plan& plan_;
    Buffer<Line> lines_;
    std::uint8_t* const counts_;
    Buffer<std::uint8_t> narrow_;
};

}  // namespace fundproof::FUNDPROOF_ISA
