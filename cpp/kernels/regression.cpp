#include "kernels/regression.hpp"

#include "core/column_sums.hpp"
#include "core/records.hpp"
#include "core/vector_math.hpp"
#include "kernels/newey_west.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// A term is collinear if the earlier ones leave less than this share of its squares unexplained.
constexpr double least_unexplained = 1e-10;
/// Residuals this small beside the returns' deviations are the rounding of an exact fit.
constexpr double exact_fit = 1e-12;

Index pair_of(Index i, Index j) {
    return i < j ? j * (j + 1) / 2 + i : i * (i + 1) / 2 + j;
}

/// Fits one group of funds after another, a fund to a lane.
class Fitter {
  public:
    explicit Fitter(const RegressionTask& task)
        : task_(task),
          design_(task.design),
          k_(design_.n_terms),
          n_pairs_(design_.pairs.n_columns),
          n_blocks_((task.panel.n_periods + block_periods - 1) / block_periods),
          full_blocks_(n_blocks_ * n_pairs_),
          gram_(n_pairs_),
          meat_(n_pairs_),
          moments_(k_),
          coefficients_(k_),
          row_(k_),
          inverse_(k_ * k_),
          newey_west_(design_, task.covariance == Covariance::newey_west ? task.panel.n_periods : 0,
                      task.lags) {
        sum_full_blocks();
    }

    void fit(const Record& record) {
        sum_normal_equations(record);
        const Mask solved = invert_gram(record.n_obs);
        for (Index i = 0; i < k_; ++i) {
            Vec sum = 0.0;
            for (Index j = 0; j < k_; ++j) sum = xsimd::fma(inverse(i, j), moments_[j], sum);
            coefficients_[i] = nan_unless(solved, sum);
        }
        const Vec mean = moments_[0] / record.n_obs;
        Vec intercept = coefficients_[0] + shift_;
        store(record, mean + shift_, task_.means, 0);
        for (Index i = 1; i < k_; ++i) {
            intercept -= coefficients_[i] * design_.centres[i];
            store(record, coefficients_[i], task_.coefficients, i);
            store(record, gram_[pair_of(i, 0)] / record.n_obs + design_.centres[i], task_.means, i);
        }
        store(record, intercept, task_.coefficients, 0);
        if (task_.covariance != Covariance::none) estimate_errors(record, mean, solved);
    }

  private:
    Vec& inverse(Index i, Index j) const { return inverse_[i * k_ + j]; }

    void store(const Record& record, Vec value, double* out, Index entry) const {
        record.results.store(value, out + entry * task_.panel.n_funds);
    }

    Index rows_from(Index first) const {
        return smaller(block_periods, task_.panel.n_periods - first);
    }

    void add_pairs(const Vec* weights, Index first, Vec* totals) const {
        add_column_sums(weights, rows_from(first), design_.pairs.row(first), n_pairs_, n_pairs_,
                        totals);
    }

    /// What a block without gaps adds to the Gram matrix, with the bits that a fund would get.
    void sum_full_blocks() {
        Vec ones[block_periods];
        fill(ones, block_periods, 1.0);
        for (Index block = 0; block < n_blocks_; ++block) {
            fill(gram_.data(), n_pairs_, 0.0);
            add_pairs(ones, block * block_periods, gram_.data());
            for (Index p = 0; p < n_pairs_; ++p)
                full_blocks_[block * n_pairs_ + p] = gram_[p].data[0];
        }
    }

    /// Leaves the excess returns in the record, less `shift_`, which is each fund's first.
    void sum_normal_equations(const Record& record) {
        const PeriodValues rf = task_.panel.rf;
        Vec shift = not_a_number;
        fill(gram_.data(), n_pairs_, 0.0);
        fill(moments_.data(), k_, 0.0);
        for (Index first = record.span.begin; first < record.span.end; first += block_periods) {
            const Index n_rows = rows_from(first);
            Vec* rows = record.rows + first;
            Vec values[block_periods];
            Mask always(true), ever(false);
            for (Index row = 0; row < n_rows; ++row) {
                const Vec x = rows[row] - rf[first + row];
                const Mask present = x == x;
                shift = xsimd::select(shift == shift, shift, x);
                rows[row] = x - shift;
                values[row] = zero_unless(present, rows[row]);
                always = always & present;
                ever = ever | present;
            }
            add_column_sums(values, n_rows, design_.terms.row(first), design_.terms.n_columns, k_,
                            moments_.data());
            if (xsimd::none(always ^ ever)) {
                const double* full = full_blocks_.data() + first / block_periods * n_pairs_;
                for (Index p = 0; p < n_pairs_; ++p) gram_[p] += zero_unless(always, full[p]);
                continue;
            }
            for (Index row = 0; row < n_rows; ++row) {
                values[row] = zero_unless(rows[row] == rows[row], 1.0);
            }
            add_pairs(values, first, gram_.data());
        }
        shift_ = shift;
    }

    /// Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
    Mask invert_gram(Vec n) {
        for (Index i = 0; i < k_; ++i) {
            for (Index j = 0; j < k_; ++j) inverse(i, j) = gram_[pair_of(i, j)];
        }
        Mask solved = n >= static_cast<double>(k_);
        for (Index p = 0; p < k_; ++p) {
            const Vec pivot = inverse(p, p), scale = 1.0 / pivot;
            solved = solved & (pivot > least_unexplained * gram_[pair_of(p, p)]) &
                     (beyond_residue(pivot / n, design_.centres[p]) > 0.0);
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

    /// Takes the fitted values off a block, some terms at a time.
    void subtract_fit(Vec* rows, Index first) const {
        const Index n_rows = rows_from(first), width = design_.terms.n_columns;
        for (Index i = 0; i < k_; i += 4) {
            Vec slopes[4];
            for (Index j = 0; j < 4; ++j) slopes[j] = i + j < k_ ? coefficients_[i + j] : Vec(0.0);
            const double* terms = design_.terms.row(first) + i;
            for (Index row = 0; row < n_rows; ++row, terms += width) {
                Vec rest = rows[row];
                for (Index j = 0; j < 4; ++j) rest = xsimd::fnma(slopes[j], Vec(terms[j]), rest);
                rows[row] = rest;
            }
        }
    }

    static Vec sum_squares(const Vec* rows, Index n_rows, Vec centre, Vec* squares) {
        Vec sum = 0.0;
        for (Index row = 0; row < n_rows; ++row) {
            const Vec d = zero_unless(rows[row] == rows[row], rows[row] - centre);
            sum += squares[row] = d * d;
        }
        return sum;
    }

    void estimate_errors(const Record& record, Vec mean, Mask solved) {
        const Vec n = record.n_obs;
        Vec total = 0.0, residual = 0.0;
        fill(meat_.data(), n_pairs_, 0.0);
        for (Index first = record.span.begin; first < record.span.end; first += block_periods) {
            Vec* rows = record.rows + first;
            Vec squares[block_periods];
            total += sum_squares(rows, rows_from(first), mean, squares);
            subtract_fit(rows, first);
            residual += sum_squares(rows, rows_from(first), 0.0, squares);
            if (task_.covariance == Covariance::white) add_pairs(squares, first, meat_.data());
        }
        const Mask noisy = (beyond_residue(residual / n, shift_ + mean) != 0.0) &
                           ~(residual <= exact_fit * exact_fit * total);
        store(record, nan_unless(solved, zero_unless(noisy, residual)), task_.squares, 0);
        store(record, zero_unless(beyond_residue(total / n, shift_ + mean) != 0.0, total),
              task_.squares, 1);

        const Vec spare = n - static_cast<double>(k_);
        if (task_.covariance == Covariance::classical) {
            for (Index p = 0; p < n_pairs_; ++p) meat_[p] = gram_[p] * (residual / spare);
        }
        if (task_.covariance == Covariance::newey_west) {
            for (Index lane = 0; lane < record.n_funds(); ++lane) {
                newey_west_.sum(record, lane, meat_.data());
            }
        }
        store_sandwich(record, solved & (spare > 0.0), noisy);
    }

    void store_sandwich(const Record& record, Mask known, Mask noisy) {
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
                store(record, sum, task_.covariances, i * k_ + j);
                store(record, sum, task_.covariances, j * k_ + i);
            }
        }
    }

    const RegressionTask& task_;
    const Design& design_;
    const Index k_, n_pairs_, n_blocks_;
    Buffer<double> full_blocks_;
    Buffer<Vec> gram_, meat_, moments_, coefficients_, row_, inverse_;
    NeweyWest newey_west_;
    Vec shift_;
};

void run(const RegressionTask& task, Worker& worker) {
    Fitter fitter(task);
    for_each_record(task.panel, task.census, worker, [&](const Record& record) {
        fitter.fit(record);
        worker.checkpoint();
    });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::regression<fundproof::Isa::FUNDPROOF_ISA>(const RegressionTask& task,
                                                          Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
