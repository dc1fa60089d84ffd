#pragma once
// Feeds a panel of any memory order to a kernel, one fund to a vector lane. Lanes never mix and
// blocks always cover the same periods, so a fund's result has the same bits whatever the memory
// order, the thread count or the funds beside it.

#include <memory>

#include "core/simd.hpp"
#include "core/threads.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Few enough rows for the hardware to prefetch them side by side in a C-order panel.
inline constexpr Index block_periods = 32;

/// Up to `block_periods` consecutive periods of `lanes` funds. Spare lanes hold NaN.
struct Block {
    const double* data;
    Index stride;
    Index first_period;
    Index n_periods;
    std::uintptr_t upcoming;
    const Index* upcoming_offsets;

    /// Also prefetches one line of a later block, which hides memory behind the arithmetic.
    Vec read(Index row) const {
        const auto line = upcoming + static_cast<std::uintptr_t>(upcoming_offsets[row]);
        __builtin_prefetch(reinterpret_cast<const void*>(line), 0, 2);
        return Vec::load_unaligned(data + row * stride);
    }
    double at(Index row, Index lane) const { return data[row * stride + lane]; }
};

class BlockReader {
  public:
    explicit BlockReader(const PanelView& panel)
        : panel_(panel), by_row_(magnitude(panel.fund_stride) < magnitude(panel.period_stride)) {
        for (Index row = 0; row < block_periods; ++row) {
            const Index period = by_row_ ? row : row / lanes * lanes;
            const Index fund = by_row_ ? 0 : row % lanes;
            offsets_[row] = bytes(period, fund);
        }
    }

    /// Whether a period's returns lie closer together in memory than a fund's.
    bool by_row() const { return by_row_; }

    /// `strip` holds the funds that are being swept together. The block lasts until the next call.
    Block read(Index period, Index fund, Range strip) {
        const Index n_periods = smaller(block_periods, panel_.n_periods - period);
        const Index n_funds = smaller(lanes, strip.end - fund);
        const double* source = panel_.at(period, fund);
        const std::uintptr_t ahead = upcoming(period, fund, strip);
        if (n_funds == lanes && panel_.fund_stride == 1) {
            return {source, panel_.period_stride, period, n_periods, ahead, offsets_};
        }
        Index row = 0;
        if (n_funds == lanes && magnitude(panel_.period_stride) == 1) {
            for (; row + lanes <= n_periods; row += lanes) transpose(source, row);
        }
        for (Index rest = row; rest < n_periods; ++rest) buffer_[rest] = Lanes(not_a_number);
        for (Index lane = 0; row < n_periods && lane < n_funds; ++lane) {
            for (Index rest = row; rest < n_periods; ++rest) {
                buffer_[rest][lane] = *panel_.at(period + rest, fund + lane);
            }
        }
        return {buffer_[0].values, lanes, period, n_periods, ahead, offsets_};
    }

  private:
    static constexpr Index funds_ahead = 16;
    static constexpr Index periods_ahead = 2 * block_periods;

    static Index magnitude(Index stride) { return stride < 0 ? -stride : stride; }

    Index bytes(Index period, Index fund) const {
        return (period * panel_.period_stride + fund * panel_.fund_stride) * Index{sizeof(double)};
    }

    /// An integer, since it may point past the panel; a prefetch there is harmless.
    std::uintptr_t upcoming(Index period, Index fund, Range strip) const {
        if (by_row_) {
            fund += funds_ahead;
            if (fund >= strip.end) {
                fund -= strip.end - strip.begin;
                period += block_periods;
            }
        } else {
            period += periods_ahead;
            if (period >= panel_.n_periods) {
                period = (period - panel_.n_periods) / block_periods * block_periods;
                fund += lanes;
            }
        }
        return reinterpret_cast<std::uintptr_t>(panel_.data) +
               static_cast<std::uintptr_t>(bytes(period, fund));
    }

    void transpose(const double* source, Index row) {
        const bool forward = panel_.period_stride == 1;
        const double* lowest = forward ? source + row : source - row - (lanes - 1);
        Vec square[lanes];
        for (Index lane = 0; lane < lanes; ++lane) {
            square[lane] = Vec::load_unaligned(lowest + lane * panel_.fund_stride);
        }
        transpose_square(square);
        for (Index i = 0; i < lanes; ++i) {
            square[i].store_aligned(buffer_[row + (forward ? i : lanes - 1 - i)].values);
        }
    }

    const PanelView panel_;
    const bool by_row_;
    Index offsets_[block_periods];
    Lanes buffer_[block_periods];
};

/// For each group of `lanes` funds that `worker` hands out, calls `kernel.start(state)`, then
/// `kernel.add(state, block)` in order of time, then `kernel.finish(state, funds)`.
/// At most `max_groups` groups are under way at once.
template <class Kernel>
void sweep(const PanelView& panel, Kernel& kernel, Worker& worker, Index max_groups = 1 << 20) {
    constexpr Index blocks_per_checkpoint = 1024;
    BlockReader reader(panel);
    std::unique_ptr<typename Kernel::State[]> states;
    Index n_states = 0;
    Index n_blocks = 0;

    for (Range range{}; worker.next(range);) {
        // Follow memory: along the rows of many funds, or down the columns of one group.
        const Index width =
            reader.by_row() ? smaller(range.end - range.begin, max_groups * lanes) : lanes;
        const Index n_groups = (width + lanes - 1) / lanes;
        if (n_groups > n_states) {
            states.reset(new typename Kernel::State[static_cast<std::size_t>(n_groups)]);
            n_states = n_groups;
        }
        for (Index begin = range.begin; begin < range.end; begin += width) {
            const Range strip{begin, smaller(begin + width, range.end)};
            for (Index period = 0; period < panel.n_periods; period += block_periods) {
                auto* state = states.get();
                for (Index fund = strip.begin; fund < strip.end; fund += lanes, ++state) {
                    if (period == 0) kernel.start(*state);
                    kernel.add(*state, reader.read(period, fund, strip));
                    if (period + block_periods >= panel.n_periods) {
                        kernel.finish(*state, {fund, smaller(fund + lanes, strip.end)});
                    }
                    if (++n_blocks % blocks_per_checkpoint == 0) worker.checkpoint();
                }
            }
        }
    }
}

}  // namespace fundproof::FUNDPROOF_ISA
