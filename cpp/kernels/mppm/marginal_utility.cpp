#include "kernels/mppm/marginal_utility.hpp"

#include "core/column_sums.hpp"
#include "core/records.hpp"
#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

class Weigher {
  public:
    Weigher(const MarginalUtilityTask& task, Worker& worker)
        : task_(task), worker_(worker), weights_(task.panel.n_periods) {
        fill(weights_.data(), task.panel.n_periods, not_a_number);
    }

    void weigh(const Record& record) {
        Vec rho = 0.0;
        for (Index lane = 0; lane < record.n_funds(); ++lane) {
            rho.data[lane] = task_.rho[record.funds.begin + lane];
        }
        if (!same_periods(record) || xsimd::any(rho != rho_)) {
            rho_ = rho;
            const Vec exposure = task_.optimise ? best_exposure(record) : Vec(1.0);
            sound_ = set_weights(record, exposure);
        }

        Vec mean_weight = 0.0, fund = 0.0, market = 0.0;
        for_periods(record, [&](Index period, Mask present) {
            mean_weight += zero_unless(present, weights_[period]);
        });
        mean_weight /= record.n_obs;
        for_periods(record, [&](Index period, Mask present) {
            const Vec tilt = weights_[period] - mean_weight;
            fund += zero_unless(present, tilt * (record.rows[period] - task_.panel.rf[period]));
            market += zero_unless(present, tilt * premium(period));
        });
        const Vec total = nan_unless(sound_, (mean_weight + 1.0) * record.n_obs);
        record.results.store(fund / total, task_.fund_shift);
        record.results.store(market / total, task_.market_shift);
    }

  private:
    static constexpr int max_steps = 200;

    double premium(Index period) const { return task_.benchmark[period] - task_.panel.rf[period]; }
    double cash(Index period) const { return 1 + task_.panel.rf[period]; }

    template <class Step>
    static void for_periods(const Record& record, Step step) {
        for (Index period = record.span.begin; period < record.span.end; ++period) {
            step(period, record.rows[period] == record.rows[period]);
        }
    }

    /// Most funds have the same periods as the last ones, and then their weights too.
    bool same_periods(const Record& record) const {
        Mask differ(false);
        for (Index period = 0; period < task_.panel.n_periods; ++period) {
            const Vec r = record.rows[period], weight = weights_[period];
            differ = differ | ((r == r) ^ (weight == weight));
        }
        return xsimd::none(differ);
    }

    /// Stores each weight over the largest, less 1, which keeps the digits of nearly equal weights.
    /// False for a fund whose weights are not defined.
    Mask set_weights(const Record& record, Vec exposure) {
        Vec largest = -infinity;
        Mask sound(true);
        fill(weights_.data(), task_.panel.n_periods, not_a_number);
        for_periods(record, [&](Index period, Mask present) {
            const Vec gain =
                xsimd::fma(exposure, Vec(premium(period)), Vec(task_.panel.rf[period]));
            const Vec exponent = -rho_ * log_excess(gain, 0.0);
            sound = sound & (~present | (xsimd::abs(exponent) < infinity));
            weights_[period] = nan_unless(present, exponent);
            largest = higher(weights_[period], largest);
        });
        for_periods(record, [&](Index period, Mask present) {
            const Vec weight = exp_minus_one(higher(weights_[period] - largest, -50.0));
            weights_[period] = nan_unless(present, weight);
        });
        return sound;
    }

    /// Newton's method on the weighted sum of m, which falls as the exposure rises. Bisection keeps
    /// it among the exposures that no period would wipe out.
    Vec best_exposure(const Record& record) {
        Vec low = -infinity, high = infinity;
        for_periods(record, [&](Index period, Mask present) {
            const double m = premium(period);
            if (m > rounding_error) low = higher(nan_unless(present, -cash(period) / m), low);
            if (m < -rounding_error) high = lower(nan_unless(present, -cash(period) / m), high);
        });
        Mask searching = (low > -infinity) & (high < infinity);
        Vec exposure = nan_unless(searching, 0.0);
        for (int step = 0; step < max_steps && xsimd::any(searching); ++step) {
            worker_.checkpoint();
            set_weights(record, exposure);
            Vec sum = 0.0, size = 0.0, slope = 0.0;
            for_periods(record, [&](Index period, Mask present) {
                const Vec m = premium(period), term = (weights_[period] + 1.0) * m;
                sum += zero_unless(present, term);
                size += zero_unless(present, xsimd::abs(term));
                slope +=
                    zero_unless(present, term * m / xsimd::fma(exposure, m, Vec(cash(period))));
            });
            low = xsimd::select(sum > 0.0, exposure, low);
            high = xsimd::select(sum < 0.0, exposure, high);
            const Vec newton = exposure + sum / (rho_ * slope);
            const Mask inside = (newton >= low) & (newton <= high) & (xsimd::abs(sum) < 0.9 * size);
            const Vec next = xsimd::select(inside, newton, 0.5 * (low + high));
            // Convergence is quadratic, so one more step from here leaves only rounding.
            const Mask done = (xsimd::abs(sum) <= 1e-9 * size) | (next == exposure);
            exposure = xsimd::select(searching, next, exposure);
            searching = searching & ~done;
        }
        return nan_unless(~searching, exposure);
    }

    const MarginalUtilityTask& task_;
    Worker& worker_;
    Buffer<Vec> weights_;
    Vec rho_ = not_a_number;
    Mask sound_ = Mask(false);
};

void run(const MarginalUtilityTask& task, Worker& worker) {
    Weigher weigher(task, worker);
    for_each_record(task.panel, task.fund_counts, worker,
                    [&](const Record& record) { weigher.weigh(record); });
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::marginal_utility<fundproof::Isa::FUNDPROOF_ISA>(const MarginalUtilityTask& task,
                                                                Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
