#pragma once
// The step to which a fund's price was rounded, read from its returns.

#include "core/sort_lanes.hpp"
#include "kernels/screens/packed.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// A rounded price moves by one tick about twice as often as it stands still, so its sorted moves
/// are level at the tick, after a few smaller ones on days with a payout. Without such a level, the
/// zeros are not from rounding, and this is the least move.
inline Vec tick_of_moves(Vec* moves, Index n_rows, Vec zeros, Vec n_moves, Worker& worker) {
    constexpr double drift = 1.25;  // Reinvested payouts raise the tick a little each time.
    const Vec last = lower(zeros, 0.5 * n_moves - 1.0);
    Vec tick = infinity;
    for (Index row = 0; row < n_rows; ++row) tick = lower(moves[row], tick);
    if (xsimd::none(last >= 1.0)) return tick;
    sort_lanes(moves, n_rows, worker);
    for (Index rank = 1; xsimd::any(last >= static_cast<double>(rank)); ++rank) {
        const Mask level = moves[2 * rank] <= drift * moves[rank];
        tick = xsimd::select(level & (last >= static_cast<double>(rank)), moves[rank], tick);
    }
    return tick;
}

/// As a return, and on average over the periods. 0 if the price never moves.
inline Vec price_tick(const Packing& packing, const Vec* rows, Worker& worker) {
    // Splits and reinvested payouts change the tick, so each stretch has its own.
    constexpr Index stretch = 128;
    Vec moves[stretch], price = 1.0, ticks = 0.0;
    for (Index first = 0; first < packing.n_rows; first += stretch) {
        const Index length = smaller(packing.n_rows - first, stretch);
        Vec inverse_prices = 0.0, zeros = 0.0, n_moves = 0.0;
        for (Index row = 0; row < length; ++row) {
            const Vec r = rows[first + row], move = xsimd::abs(r) * price;
            const Mask held = packing.holds(first + row), moved = xsimd::abs(r) > rounding_error;
            moves[row] = xsimd::select(moved & (move < infinity), move, Vec(infinity));
            n_moves += zero_unless(moved, 1.0);
            zeros += zero_unless(held & ~moved, 1.0);
            inverse_prices += zero_unless(held, 1.0 / price);
            price = xsimd::fma(price, r, price);
        }
        const Vec sum = tick_of_moves(moves, length, zeros, n_moves, worker) * inverse_prices;
        ticks +=
            zero_unless(sum < infinity, sum);  // After a total loss, there is no price to tell it.
    }
    return ticks / packing.n;
}

}  // namespace fundproof::FUNDPROOF_ISA
