#pragma once
// The running sums of a summary. Each `add` takes a block and a `target`, which points at the
// block's first period, is taken off each return, and is NaN in a period that is left out.

#include "core/block_mean.hpp"
#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums of powers of the distance from `shift`, the mean of the fund's first block.
template <int Order>
struct Moments {
    Vec shift = 0.0;
    Vec sums[Order] = {};

    /// `fresh` marks the funds that have had no period yet.
    void add(const Block& block, const double* target, Mask fresh) {
        centre(shift, block, target, fresh);
        Vec first = 0.0, second = 0.0, third = 0.0, fourth = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec x = less_target(block, target, row);
            const Vec d = zero_unless(x == x, x - shift), square = d * d;
            first += d;
            second += square;
            third = xsimd::fma(square, d, third);
            fourth = xsimd::fma(square, square, fourth);
        }
        sums[0] += first;
        sums[1] += second;
        if constexpr (Order == 4) {
            sums[2] += third;
            sums[3] += fourth;
        }
    }

    Vec mean(Vec n) const { return shift + sums[0] / n; }

    Vec variance(Vec n) const {
        const Vec value = (sums[1] - sums[0] * (sums[0] / n)) / n;
        return beyond_rounding(value, mean(n));
    }

    Vec third(Vec n) const {
        const Vec d = sums[0] / n;
        return sums[2] / n - d * (3.0 * sums[1] / n - 2.0 * d * d);
    }

    Vec fourth(Vec n) const {
        const Vec d = sums[0] / n;
        return sums[3] / n - d * (4.0 * sums[2] / n - d * (6.0 * sums[1] / n - 3.0 * d * d));
    }
};

/// Wealth over its peak so far, after a return that may be missing.
[[gnu::always_inline]] inline Vec next_level(Vec level, Vec r) {
    return lower(xsimd::fma(level, zero_unless(r == r, r), level), 1.0);
}

struct Gains {
    Vec gain = 0.0, loss = 0.0, n_gains = 0.0, n_losses = 0.0;

    void add(const Block& block, const double* target) {
        Gains part;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec x = less_target(block, target, row);
            part.gain += higher(x, 0.0);
            part.loss -= lower(x, 0.0);
            part.n_gains += zero_unless(x > rounding_error, 1.0);
            part.n_losses += zero_unless(x < -rounding_error, 1.0);
        }
        gain += part.gain;
        loss += part.loss;
        n_gains += part.n_gains;
        n_losses += part.n_losses;
    }
};

struct Underwater {
    Vec level = 1.0, sum = 0.0, squares = 0.0;

    void add(const Block& block, const double* zero) {
        Underwater part{level};
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec r = less_target(block, zero, row);
            part.level = next_level(part.level, r);
            const Vec depth = zero_unless(r == r, 1.0 - part.level);
            part.sum += depth;
            part.squares = xsimd::fma(depth, depth, part.squares);
        }
        *this = {part.level, sum + part.sum, squares + part.squares};
    }
};

/// The sum of ln(1 + x), with one logarithm a block.
struct Growth {
    Vec sum = 0.0;

    void add(const Block& block, const double* target) {
        // Wealth less 1 keeps the digits of tiny returns, but not those of a near total loss.
        Vec gain = 0.0, least = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec r = less_target(block, target, row), x = zero_unless(r == r, r);
            gain = xsimd::fma(gain, x + 1.0, x);
            least = lower(gain, least);
        }
        const Mask in_range = (least > -0.9) & (gain < 1e100);
        Vec logarithm = log_excess(zero_unless(in_range, gain), 0.0);
        if (!xsimd::all(in_range)) {
            logarithm = xsimd::select(in_range, logarithm, term_by_term(block, target));
        }
        sum += logarithm;
    }

    [[gnu::noinline]] static Vec term_by_term(const Block& block, const double* target) {
        Vec total = 0.0;
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec x = less_target(block, target, row);
            total += zero_unless(x == x, log_excess(x, 0.0));
        }
        return total;
    }
};

/// Log wealth against the count of periods, both from the fund's first period on.
struct Trend {
    Vec count = 0.0, wealth = 0.0, sum = 0.0, squares = 0.0, by_count = 0.0;

    void add(const Block& block, const double* zero) {
        Trend part{count, wealth};
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec r = less_target(block, zero, row);
            const Mask present = r == r;
            // The first return only sets the level, and would cost digits.
            part.wealth += zero_unless(present & (part.count > 0.0), log_excess(r, 0.0));
            part.wealth = nan_unless(r != -1.0, part.wealth);
            const Vec level = zero_unless(present, part.wealth);
            part.sum += level;
            part.squares = xsimd::fma(level, level, part.squares);
            part.by_count = xsimd::fma(level, part.count, part.by_count);
            part.count += zero_unless(present, 1.0);
        }
        *this = {part.count, part.wealth, sum + part.sum, squares + part.squares,
                 by_count + part.by_count};
    }

    Vec r_squared() const {
        const Vec mean = sum / count, variance = squares / count - mean * mean;
        const Vec covariance = by_count / count - mean * (count - 1.0) * 0.5;
        const Vec fit = 12.0 * covariance * covariance / (variance * (count * count - 1.0));
        return nan_unless(variance > rounding_error * rounding_error, lower(fit, 1.0));
    }
};

struct LowerMoment {
    Vec sum = 0.0;

    void add(const Block& block, const double* target, double order) {
        Vec part = 0.0;
        const int whole = static_cast<int>(order);
        for (Index row = 0; row < block.n_periods; ++row) {
            const Vec loss = -lower(less_target(block, target, row), 0.0);
            Vec power = loss;
            if (whole == order) {
                for (int k = 1; k < whole; ++k) power *= loss;
            } else {
                const Vec positive = xsimd::select(loss > 0.0, loss, Vec(1.0));
                power =
                    zero_unless(loss > rounding_error, xsimd::exp(order * xsimd::log(positive)));
            }
            part += power;
        }
        sum += part;
    }
};

}  // namespace fundproof::FUNDPROOF_ISA
