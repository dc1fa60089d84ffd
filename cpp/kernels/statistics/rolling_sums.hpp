#pragma once
// Sums over a stretch of periods. Each has `add(term, market)`, which skips a NaN term, and `join`,
// which combines two stretches. None can take a term back out, so none can drift.

#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Sums of distances from `shift`, which is the first term added, and so one of the stretch's own.
struct Spread {
    Vec n = 0.0, shift = 0.0, sum = 0.0, squares = 0.0;

    /// Returns the distance that was added.
    [[gnu::always_inline]] Vec add(Vec term, double = 0) {
        const Mask present = term == term;
        shift = xsimd::select(present & (n == 0.0), term, shift);
        const Vec d = zero_unless(present, term - shift);
        n = xsimd::select(present, n + 1.0, n);
        sum += d;
        squares = xsimd::fma(d, d, squares);
        return d;
    }

    /// What moving to the shift of `a` adds to each of this stretch's distances.
    [[gnu::always_inline]] Vec offset_to(const Spread& a) const {
        return zero_unless(a.n * n > 0.0, shift - a.shift);
    }

    [[gnu::always_inline]] static Spread join(const Spread& a, const Spread& b) {
        const Vec offset = b.offset_to(a), moved = xsimd::fma(b.n, offset, b.sum);
        return {a.n + b.n, xsimd::select(a.n > 0.0, a.shift, b.shift), a.sum + moved,
                xsimd::fma(offset, b.sum + moved, a.squares + b.squares)};
    }

    /// n times the mean.
    Vec total() const { return xsimd::fma(n, shift, sum); }

    /// n squared times the variance; 0 if that is only rounding error.
    [[gnu::always_inline]] Vec scatter() const {
        const Vec value = xsimd::fms(n, squares, sum * sum), size = higher(xsimd::abs(total()), n);
        return zero_unless(~(value <= (rounding_error * rounding_error) * size * size), value);
    }
};

/// The spreads of the fund and the market, and the sum of the products of their distances.
struct JointSpread {
    Spread fund, market;
    Vec products = 0.0;

    [[gnu::always_inline]] void add(Vec term, double m) {
        const Vec d = fund.add(term);
        products = xsimd::fma(d, market.add(nan_unless(term == term, m)), products);
    }

    [[gnu::always_inline]] static JointSpread join(const JointSpread& a, const JointSpread& b) {
        const Vec dx = b.fund.offset_to(a.fund), dm = b.market.offset_to(a.market);
        const Vec moved = dx * xsimd::fma(b.fund.n, dm, b.market.sum) + dm * b.fund.sum;
        return {Spread::join(a.fund, b.fund), Spread::join(a.market, b.market),
                a.products + b.products + moved};
    }

    [[gnu::always_inline]] Vec beta() const {
        const Vec scatter = market.scatter();
        const Vec cross = xsimd::fms(fund.n, products, fund.sum * market.sum);
        return nan_unless(scatter > 0.0, zero_unless(fund.scatter() != 0.0, cross) / scatter);
    }
};

struct Losses {
    Vec n = 0.0, sum = 0.0, loss_squares = 0.0;

    [[gnu::always_inline]] void add(Vec term, double) {
        const Vec loss = lower(term, 0.0);
        n += zero_unless(term == term, 1.0);
        sum += zero_unless(term == term, term);
        loss_squares = xsimd::fma(loss, loss, loss_squares);
    }

    [[gnu::always_inline]] static Losses join(const Losses& a, const Losses& b) {
        return {a.n + b.n, a.sum + b.sum, a.loss_squares + b.loss_squares};
    }

    Vec beyond_rounding() const {
        return zero_unless(loss_squares > (rounding_error * rounding_error) * n, loss_squares);
    }
};

struct Total {
    Vec n = 0.0, sum = 0.0;

    [[gnu::always_inline]] void add(Vec term, double) {
        n += zero_unless(term == term, 1.0);
        sum += zero_unless(term == term, term);
    }

    [[gnu::always_inline]] static Total join(const Total& a, const Total& b) {
        return {a.n + b.n, a.sum + b.sum};
    }
};

/// The sum of e^term, held as e^largest times `sum`, which can neither overflow nor vanish.
struct ExponentialSum {
    /// Stands for an infinite term, so that differences of terms are numbers.
    static constexpr double limit = 1e300;
    Vec n = 0.0, largest = -limit, sum = 0.0;

    void add(Vec term, double) {
        const Vec one = zero_unless(term == term, 1.0);
        *this = join(*this, {one, lower(higher(term, -limit), limit), one});
    }

    static ExponentialSum join(const ExponentialSum& a, const ExponentialSum& b) {
        const Mask a_leads = a.largest >= b.largest;
        const Vec scale = exp_minus_one(-xsimd::abs(a.largest - b.largest)) + 1.0;
        return {a.n + b.n, xsimd::select(a_leads, a.largest, b.largest),
                xsimd::select(a_leads, a.sum + scale * b.sum, b.sum + scale * a.sum)};
    }

    Vec log_mean() const {
        return xsimd::select(xsimd::abs(largest) < limit, largest + xsimd::log(sum / n),
                             largest * infinity);
    }
};

inline Vec count_of(const JointSpread& sums) {
    return sums.fund.n;
}

template <class Sums>
Vec count_of(const Sums& sums) {
    return sums.n;
}

}  // namespace fundproof::FUNDPROOF_ISA
