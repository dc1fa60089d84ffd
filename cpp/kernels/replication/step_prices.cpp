#include "kernels/replication/step_prices.hpp"

#include "core/normal_distribution.hpp"
#include "core/records.hpp"
#include "core/sort_lanes.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Passing two thresholds covaries only within a stratum, as the chance of failing the lower times
/// that of passing the higher.
class StepVariance {
  public:
    explicit StepVariance(const PassingPaths& paths) : paths_(paths) {}

    /// In rising order of threshold.
    void add(double rise, double n_passing) {
        const auto whole = static_cast<double>(static_cast<Index>(n_passing / paths_.per_stratum));
        const double strata_above = whole < paths_.n_strata ? whole : whole - 1;
        if (strata_above != stratum_) failing_ = 0, stratum_ = strata_above;
        // With half a path more on each side, a step that no path straddled still counts.
        const double passing =
            rise * (n_passing - strata_above * paths_.per_stratum + 0.5) * share_of_path_;
        sum_ += passing * (2 * failing_ + (rise - passing));
        failing_ += rise - passing;
    }

    double of_mean() const {
        return sum_ > 0 ? sum_ / (paths_.n_strata * paths_.n_strata * paths_.per_stratum) : 0;
    }

  private:
    const PassingPaths paths_;
    const double share_of_path_ = 1 / (paths_.per_stratum + 1);
    double sum_ = 0, failing_ = 0, stratum_ = 0;
};

class Pricer {
  public:
    Pricer(const StepPricesTask& task, Worker& worker)
        : task_(task), worker_(worker), chances_(task.panel.n_periods) {}

    void price(const Record& record) {
        Vec* rows = record.rows + record.span.begin;
        const Index n_rows = record.span.end - record.span.begin;
        for (Index i = 0; i < n_rows; ++i) rows[i] = lower(rows[i], infinity);
        sort_lanes(rows, n_rows, worker_);

        Lanes shift(not_a_number), mean(not_a_number), variance(0.0);
        for (Index lane = 0; lane < record.n_funds(); ++lane) {
            shift[lane] = task_.shift[record.funds.begin + lane];
        }
        const Vec cut = xsimd::floor(record.n_obs * task_.trim), kept = record.n_obs - 2.0 * cut;
        if (task_.paths.counts) {
            for (Index lane = 0; lane < record.n_funds(); ++lane) {
                if (kept.data[lane] < 1) continue;
                estimate(rows + static_cast<Index>(cut.data[lane]), lane,
                         static_cast<Index>(kept.data[lane]) - 1, record.funds.begin + lane,
                         mean[lane], variance[lane]);
            }
        } else {
            mean = Lanes(exact_mean(rows, record.n_obs, cut, shift.load()));
        }
        const Mask known = (shift.load() == shift.load()) & (kept > 0.0);
        const Index first = record.funds.begin;
        store_first(record.n_funds(), nan_unless(known, mean.load()), task_.mean + first);
        store_first(record.n_funds(), nan_unless(known, variance.load()), task_.variance + first);
    }

  private:
    Vec exact_mean(const Vec* sorted, Vec n_obs, Vec cut, Vec shift) {
        const Vec kept = n_obs - 2.0 * cut;
        // Most funds have the same periods as the last ones, and then their chances too.
        const bool fresh = xsimd::any((n_obs != n_obs_) | (shift != shift_));
        n_obs_ = n_obs, shift_ = shift;
        Vec lowest = 0.0, sum = 0.0, k = -cut;
        for (Index i = 0; xsimd::any(k < kept); ++i, k += 1.0) {
            lowest = xsimd::select(k == 0.0, sorted[i], lowest);
            if (i == 0) continue;
            const Mask step = (k > 0.0) & (k < kept);
            if (fresh) {
                const Vec below = xsimd::select(step, k, Vec(1.0));
                const Vec above = xsimd::select(step, kept - k, Vec(1.0));
                chances_[i] = normal_tail(normal_quantile(below, above) + shift);
            }
            sum += zero_unless(step, (sorted[i] - sorted[i - 1]) * chances_[i]);
        }
        return lowest + sum;
    }

    void estimate(const Vec* sorted, Index lane, Index n_steps, Index fund, double& mean,
                  double& variance) const {
        const PassingPaths paths = task_.paths;
        const double* counts = paths.counts + paths.row[fund] * (task_.panel.n_periods - 1);
        const double n_draws = paths.n_strata * paths.per_stratum;
        const double n_paths = paths.mirrored ? 2 * n_draws : n_draws;
        const auto rise = [=](Index k) { return sorted[k + 1].data[lane] - sorted[k].data[lane]; };
        double sum = 0;
        Index n_negative = 0;
        StepVariance steps(paths);
        for (Index k = 0; k < n_steps; ++k) {
            sum += rise(k) * counts[k];
            n_negative += counts[k] > n_draws;
            if (!paths.mirrored) steps.add(rise(k), counts[k]);
        }
        // A pair's mean payoff is a step function of the draw's size: merge the two sides.
        for (Index up = n_negative, down = up - 1; paths.mirrored && (up < n_steps || down >= 0);) {
            if (down < 0 || (up < n_steps && counts[up] >= n_paths - counts[down])) {
                steps.add(rise(up) / 2, counts[up]);
                ++up;
            } else {
                steps.add(-rise(down) / 2, n_paths - counts[down]);
                --down;
            }
        }
        mean = sorted[0].data[lane] + sum / n_paths;
        variance = steps.of_mean();
    }

    const StepPricesTask& task_;
    Worker& worker_;
    const Buffer<Vec> chances_;
    Vec n_obs_ = -1.0, shift_ = 0.0;
};

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::step_prices<fundproof::Isa::FUNDPROOF_ISA>(const StepPricesTask& task,
                                                           Worker& worker) {
    using namespace FUNDPROOF_ISA;
    Pricer pricer(task, worker);
    for_each_record(task.panel, task.fund_counts, worker,
                    [&](const Record& record) { pricer.price(record); });
}
