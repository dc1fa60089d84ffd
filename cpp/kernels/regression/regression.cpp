#include "kernels/regression/regression.hpp"

#include "core/vector_math.hpp"
#include "kernels/regression/newey_west.hpp"
#include "kernels/regression/normal_equations.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Residuals this small beside the returns' deviations are the rounding of an exact fit.
constexpr double exact_fit = 1e-12;
/// The normal equations give the residuals' squares as a difference. Below this share of its
/// terms, that has lost too many digits, and the residuals themselves are summed.
constexpr double cancelled = 1e-3;

/// Fits one group of funds after another, a fund to a lane.
class RegressionKernel {
  public:
    using State = NormalSums;

    RegressionKernel(const RegressionTask& task, Worker& worker)
        : task_(task),
          design_(task.design),
          worker_(worker),
          k_(design_.n_terms),
          n_pairs_(design_.pairs.n_columns),
          n_kept_(task.covariance == Covariance::newey_west ? task.panel.n_periods : 0),
          equations_(design_, task.panel),
          reader_(task.panel),
          meat_(n_pairs_),
          coefficients_(k_ + fused_slopes),
          row_(k_),
          inverse_(k_ * k_),
          residuals_(n_kept_),
          newey_west_(design_, n_kept_, task.lags) {
        fill(coefficients_.data(), k_ + fused_slopes, 0.0);
    }

    Index max_groups() const { return equations_.max_groups(); }

    void start(State& sums) { sums = equations_.start(); }

    void add(State& sums, const Block& block) const { equations_.add(sums, block); }

    void finish(const State& sums, Range funds) {
        const Vec n = sums.n();
        const Results results(task_.fund_counts, funds, n, sums.bounds.valid());
        const Mask solved = invert_gram(sums.gram);
        for (Index i = 0; i < k_; ++i) {
            Vec sum = 0.0;
            for (Index j = 0; j < k_; ++j) sum = xsimd::fma(inverse(i, j), sums.moments[j], sum);
            coefficients_[i] = nan_unless(solved, sum);
        }
        Vec intercept = coefficients_[0] + sums.shift;
        store(results, sums.moments[0] / n + sums.shift, task_.means, 0);
        for (Index i = 1; i < k_; ++i) {
            intercept -= coefficients_[i] * design_.centres[i];
            store(results, coefficients_[i], task_.coefficients, i);
            store(results, sums.gram[pair_of(i, 0)] / n + design_.centres[i], task_.means, i);
        }
        store(results, intercept, task_.coefficients, 0);
        if (task_.covariance != Covariance::none) estimate_errors(sums, funds, results, solved);
        worker_.checkpoint();
    }

  private:
    Vec& inverse(Index i, Index j) const { return inverse_[i * k_ + j]; }

    void store(const Results& results, Vec value, double* out, Index entry) const {
        results.store(value, out + entry * task_.panel.n_funds);
    }

    /// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
    Mask invert_gram(const Vec* gram) {
        const Vec n = gram[0];
        for (Index i = 0; i < k_; ++i) {
            for (Index j = 0; j < k_; ++j) inverse(i, j) = gram[pair_of(i, j)];
        }
        Mask solved = n >= static_cast<double>(k_);
        for (Index p = 0; p < k_; ++p) {
            const Vec pivot = inverse(p, p), scale = 1.0 / pivot;
            solved = solved & (pivot > least_unexplained * gram[pair_of(p, p)]) &
                     (beyond_rounding(pivot / n, design_.centres[p]) > 0.0);
            inverse(p, p) = 1.0;
            for (Index j = 0; j < k_; ++j) inverse(p, j) *= scale;
            for (Index i = 0; i < k_; ++i) {
                if (i == p) continue;
                const Vec factor = inverse(i, p);
                inverse(i, p) = 0.0;
                for (Index j = 0; j < k_; ++j) {
                    inverse(i, j) = xsimd::fnma(factor, inverse(p, j), inverse(i, j));
                }
            }
        }
        return solved;
    }

    /// Writes a block's residuals, which are NaN in a missing period.
    void find_residuals(const Block block, Vec shift, Vec* out) const {
        const Index width = design_.terms.n_columns;
        const double* rf = design_.rf + block.first_period;
        const double* terms = design_.terms.row(block.first_period);
        Vec fused[1 + fused_slopes];
        for (int i = 0; i <= fused_slopes; ++i) fused[i] = coefficients_[i];
        for (Index row = 0; row < block.n_periods; ++row) {
            Vec rest = block.read(row) - rf[row] - shift - fused[0];
#pragma GCC unroll 8
            for (int i = 1; i <= fused_slopes; ++i) {
                rest = xsimd::fnma(fused[i], Vec(terms[row * width + i]), rest);
            }
            out[row] = rest;
        }
        for (Index i = 1 + fused_slopes; i < k_; ++i) {
            const Vec slope = coefficients_[i];
            for (Index row = 0; row < block.n_periods; ++row) {
                out[row] = xsimd::fnma(slope, Vec(terms[row * width + i]), out[row]);
            }
        }
    }

    /// For a model of only fused slopes, one loop finds the residuals and adds White's products,
    /// which spreads the reading of memory evenly over the arithmetic.
    void add_fused_products(const Block block, Vec shift) {
        constexpr int n_fused = 1 + fused_slopes;
        const Index width = design_.terms.n_columns;
        const double* rf = design_.rf + block.first_period;
        const double* terms = design_.terms.row(block.first_period);
        const Vec* coefficients = coefficients_.data();
        Vec products[n_fused * (n_fused + 1) / 2] = {};
        for (Index row = 0; row < block.n_periods; ++row, terms += width) {
            Vec rest = block.read(row) - rf[row] - shift - coefficients[0];
#pragma GCC unroll 8
            for (int i = 1; i < n_fused; ++i) {
                rest = xsimd::fnma(coefficients[i], Vec(terms[i]), rest);
            }
            const Vec square = higher(rest * rest, 0.0);
            products[0] += square;
#pragma GCC unroll 8
            for (int i = 1; i < n_fused; ++i) {
                const Vec weight = square * terms[i];
                Vec* sums = products + i * (i + 1) / 2;
                sums[0] += weight;
#pragma GCC unroll 8
                for (int j = 1; j <= i; ++j) sums[j] = xsimd::fma(weight, Vec(terms[j]), sums[j]);
            }
        }
#pragma GCC unroll 16
        for (int p = 0; p < n_fused * (n_fused + 1) / 2; ++p) {
            if (p < n_pairs_) meat_[p] += products[p];
        }
    }

    /// Reads the funds again for the sum of squared residuals, and for robust errors' `meat_`.
    Vec sum_residuals(const State& sums, Range funds) {
        Vec total = 0.0;
        fill(meat_.data(), n_pairs_, 0.0);
        for (Index first = sums.span.begin; first < sums.span.end; first += block_periods) {
            const Block block = reader_.read(first, funds.begin, funds);
            if (task_.covariance == Covariance::white && k_ <= 1 + fused_slopes) {
                add_fused_products(block, sums.shift);
                total = meat_[0];
                continue;
            }
            Vec squares[block_periods], sum = 0.0;
            Vec* residuals = n_kept_ > 0 ? residuals_.data() + first : squares;
            find_residuals(block, sums.shift, residuals);
            for (Index row = 0; row < block.n_periods; ++row) {
                sum += squares[row] = higher(residuals[row] * residuals[row], 0.0);
            }
            total += sum;
            if (task_.covariance == Covariance::white) {
                equations_.pairs().add_weighted(squares, first, block.n_periods, meat_.data());
            }
        }
        if (n_kept_ > 0) newey_west_.sum(residuals_.data(), sums.span, sums.n(), meat_.data());
        return total;
    }

    Vec residual_squares(const State& sums, Range funds, Mask solved) {
        if (task_.covariance != Covariance::classical) return sum_residuals(sums, funds);
        Vec left = sums.squares, size = sums.squares;
        for (Index i = 0; i < k_; ++i) {
            left = xsimd::fnma(coefficients_[i], sums.moments[i], left);
            // The inverse's own rounding grows with the collinearity of each term.
            const Vec squares = sums.gram[pair_of(i, i)];
            size += coefficients_[i] * coefficients_[i] * squares * (squares * inverse(i, i));
        }
        const Mask ill_conditioned = solved & ~(left > cancelled * size);
        if (xsimd::none(ill_conditioned)) return left;
        return xsimd::select(ill_conditioned, sum_residuals(sums, funds), left);
    }

    void estimate_errors(const State& sums, Range funds, const Results& results, Mask solved) {
        const Vec n = sums.n(), offset = sums.moments[0] / n, mean = sums.shift + offset;
        const Vec total = sums.squares - sums.moments[0] * offset;
        // If the squares overflowed, so did the test for an exact fit.
        const Vec residual =
            nan_unless(sums.squares < infinity, residual_squares(sums, funds, solved));
        const Mask varies = beyond_rounding(total / n, mean) != 0.0;
        const Mask noisy = (beyond_rounding(residual / n, mean) != 0.0) &
                           ~(residual <= exact_fit * exact_fit * total);
        store(results, nan_unless(solved, zero_unless(noisy, residual)), task_.squares, 0);
        store(results, zero_unless(varies, total), task_.squares, 1);

        const Vec spare = n - static_cast<double>(k_);
        if (task_.covariance == Covariance::classical) {
            const Vec variance = residual / spare;
            for (Index p = 0; p < n_pairs_; ++p) meat_[p] = sums.gram[p] * variance;
        }
        store_sandwich(results, solved & (spare > 0.0) & (residual == residual), noisy);
    }

    void store_sandwich(const Results& results, Mask known, Mask noisy) {
        // The first row now gives the intercept of the regressors as they were before centring.
        for (Index i = 1; i < k_; ++i) {
            for (Index j = 0; j < k_; ++j) inverse(0, j) -= design_.centres[i] * inverse(i, j);
        }
        for (Index i = 0; i < k_; ++i) {
            for (Index j = 0; j < k_; ++j) {
                Vec sum = 0.0;
                for (Index m = 0; m < k_; ++m)
                    sum = xsimd::fma(inverse(i, m), meat_[pair_of(m, j)], sum);
                row_[j] = sum;
            }
            for (Index j = 0; j <= i; ++j) {
                Vec sum = 0.0;
                for (Index m = 0; m < k_; ++m) sum = xsimd::fma(row_[m], inverse(j, m), sum);
                if (i == j) sum = xsimd::select(sum < 0.0, Vec(0.0), sum);
                sum = nan_unless(known, zero_unless(noisy, sum));
                store(results, sum, task_.covariances, i * k_ + j);
                store(results, sum, task_.covariances, j * k_ + i);
            }
        }
    }

    const RegressionTask& task_;
    const Design& design_;
    Worker& worker_;
    const Index k_, n_pairs_, n_kept_;
    NormalEquations equations_;
    BlockReader reader_;
    Buffer<Vec> meat_, coefficients_, row_, inverse_, residuals_;
    NeweyWest newey_west_;
};

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::regression<fundproof::Isa::FUNDPROOF_ISA>(const RegressionTask& task,
                                                          Worker& worker) {
    FUNDPROOF_ISA::RegressionKernel kernel(task, worker);
    FUNDPROOF_ISA::sweep(task.panel, kernel, worker, kernel.max_groups());
}
