#include "kernels/statistics/rolling.hpp"

#include "core/records.hpp"
#include "kernels/mppm/series.hpp"
#include "kernels/statistics/rolling_sums.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

/// Cuts time into segments as long as the window. Every window is then the end of one segment
/// joined to the start of the next, and running sums from both ends give all of those.
template <class Sums>
class Windows {
  public:
    explicit Windows(const RollingTask& task)
        : task_(task), ends_(smaller(task.window, task.panel.n_periods - task.window) + 1) {}

    /// Calls `emit(period, sums)` for each period, with the sums of `terms` over its window.
    template <class Emit>
    [[gnu::always_inline]] void visit(const Vec* terms, Emit emit) const {
        const Index n_periods = task_.panel.n_periods, window = task_.window;
        const PeriodValues benchmark = task_.benchmark, rf = task_.panel.rf;
        Sums* const ends = ends_.data();
        for (Index first = 0; first < n_periods; first += window) {
            const Index length = smaller(window, n_periods - first);
            // ends[i] covers the previous segment from its row i + 1 on.
            Sums end;
            for (Index i = window - 1; first > 0; --i) {
                if (i < length) ends[i] = end;
                if (i == 0) break;
                const Index period = first - window + i;
                end.add(terms[period], benchmark[period] - rf[period]);
            }
            Sums start;
            for (Index i = 0, period = first; i < length; ++i, ++period) {
                start.add(terms[period], benchmark[period] - rf[period]);
                emit(period, first == 0 ? start : Sums::join(start, ends[i]));
            }
        }
    }

  private:
    const RollingTask& task_;
    Buffer<Sums> ends_;
};

/// `term(r, rf)` is what the sums add up, and `value(sums)` their statistic. `mend(record, out)`
/// may then rewrite results.
template <class Sums, class Term, class Value, class Mend>
void roll(const RollingTask& task, Worker& worker, Term term, Value value, Mend mend) {
    const Index n_periods = task.panel.n_periods;
    const Windows<Sums> windows(task);
    const Buffer<Vec> buffer(n_periods);
    for_each_record(task.panel, task.fund_counts, worker, [&](const Record& record) {
        const Vec min_periods = static_cast<double>(task.min_periods), scale = task.scale;
        const PeriodValues rf = task.panel.rf;
        Vec* const out = buffer.data();
        Vec* const rows = record.rows;
        for (Index period = record.span.begin; period < record.span.end; ++period) {
            rows[period] = term(rows[period], Vec(rf[period]));
        }
        Vec most = 0.0;
        windows.visit(rows, [&](Index period, const Sums& sums) __attribute__((always_inline)) {
            most = higher(count_of(sums), most);
            out[period] = nan_unless(count_of(sums) >= min_periods, value(sums) * scale);
        });
        mend(record, out);
        record.results.store(most, task.most_periods);
        store_columns(out, n_periods, record.funds, task.out);
    });
}

template <class Sums, class Term, class Value>
void roll(const RollingTask& task, Worker& worker, Term term, Value value) {
    roll<Sums>(task, worker, term, value, [](const Record&, Vec*) {});
}

Vec nan_if_zero(Vec value) {
    return nan_unless(value > 0.0, value);
}

/// As in the kernel for whole records: the mean of q^a - 1 where that keeps its digits, and
/// log-sum-exp for the windows where it does not.
void roll_mppm(const RollingTask& task, Worker& worker) {
    const double a = task.rho == 1 ? -MppmSeries::vanishing_exponent : 1 - task.rho;
    const Windows<ExponentialSum> safe_windows(task);
    Mask unsettled(false);
    const auto exponent = [a](Vec r, Vec rf) { return a * log_excess(r, rf); };
    const auto term = [&](Vec r, Vec rf) {
        const Vec power = exp_minus_one(exponent(r, rf));
        return nan_unless(r == r, lower(power, infinity));
    };
    const auto value = [&](const Total& sums) {
        const Vec mean = sums.sum / sums.n;
        const Mask sound = (mean >= -0.75) & (mean < infinity);
        unsettled = unsettled | (~sound & (sums.n >= static_cast<double>(task.min_periods)));
        return log_excess(nan_unless(sound, mean), 0.0) * (1 / a);
    };
    const auto mend = [&](const Record& record, Vec* out) {
        if (xsimd::none(unsettled)) return;
        unsettled = Mask(false);
        for (Index period = record.span.begin; period < record.span.end; ++period) {
            Vec r = not_a_number;
            for (Index lane = 0; lane < record.n_funds(); ++lane) {
                r.data[lane] = *task.panel.at(period, record.funds.begin + lane);
            }
            const Vec old = record.rows[period];
            record.rows[period] = nan_unless(old == old, exponent(r, task.panel.rf[period]));
        }
        safe_windows.visit(record.rows, [&](Index period, const ExponentialSum& sums) {
            const Mask wanted =
                (out[period] != out[period]) & (sums.n >= static_cast<double>(task.min_periods));
            if (xsimd::none(wanted)) return;
            out[period] = xsimd::select(wanted, sums.log_mean() / a * task.scale, out[period]);
        });
    };
    roll<Total>(task, worker, term, value, mend);
}

/// A window with a total loss has a term of -inf, and so sums that are not finite.
void roll_brown(const RollingTask& task, Worker& worker) {
    const auto term = [](Vec r, Vec rf) { return log_excess(r, rf); };
    if (task.statistic == Rolled::brown_doubt_ratio) {
        return roll<Spread>(task, worker, term, [](const Spread& sums) {
            return 2.0 * sums.total() * sums.n / nan_if_zero(sums.scatter()) + 1.0;
        });
    }
    const double half_a = (1 - task.rho) / 2,
                 at_total_loss = half_a <= 0 ? -infinity : not_a_number;
    roll<Spread>(task, worker, term, [=](const Spread& sums) {
        const Vec per_n = 1.0 / sums.n;
        const Vec value = (sums.total() + half_a * sums.scatter() * per_n) * per_n;
        return xsimd::select(sums.squares < infinity, value, Vec(at_total_loss));
    });
}

void run(const RollingTask& task, Worker& worker) {
    const auto excess = [](Vec r, Vec rf) { return r - rf; };
    switch (task.statistic) {
        case Rolled::sharpe:
            return roll<Spread>(task, worker, excess, [](const Spread& sums) {
                const Vec spare = sums.n - 1.0;
                return sums.total() * spare /
                       xsimd::sqrt(nan_if_zero(sums.n * spare * sums.scatter()));
            });
        case Rolled::deviation:
            return roll<Spread>(task, worker, excess, [](const Spread& sums) {
                return xsimd::sqrt(sums.scatter() / (sums.n * (sums.n - 1.0)));
            });
        case Rolled::sortino:
            return roll<Losses>(task, worker, excess, [](const Losses& sums) {
                const Vec squares = sums.beyond_rounding();
                const Mask known =
                    (sums.n > 1.0) & ((squares > 0.0) | (sums.sum > rounding_error * sums.n));
                return nan_unless(known, sums.sum / xsimd::sqrt(sums.n * squares));
            });
        case Rolled::downside_deviation:
            return roll<Losses>(task, worker, excess, [](const Losses& sums) {
                return xsimd::sqrt(sums.beyond_rounding() / sums.n);
            });
        case Rolled::alpha:
            return roll<JointSpread>(task, worker, excess, [](const JointSpread& sums) {
                return (sums.fund.total() - sums.beta() * sums.market.total()) / sums.fund.n;
            });
        case Rolled::beta:
            return roll<JointSpread>(task, worker, excess,
                                     [](const JointSpread& sums) { return sums.beta(); });
        case Rolled::doubt_ratio:
            // From the moments of the shortfall, as for a whole record.
            return roll<Spread>(
                task, worker, [](Vec r, Vec rf) { return (rf - r) / (r + 1.0); },
                [](const Spread& sums) {
                    const Vec total = sums.total(), gross = total + sums.n;
                    const Vec spread = sums.scatter() / (gross * gross);
                    const Vec drop = log_excess(
                        nan_unless(spread > rounding_error * rounding_error, spread), 0.0);
                    return 2.0 - 2.0 * log_excess(total / sums.n, 0.0) / drop;
                });
        case Rolled::mppm:
            return roll_mppm(task, worker);
        case Rolled::brown_mppm:
        case Rolled::brown_doubt_ratio:
            return roll_brown(task, worker);
    }
}

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::rolling<fundproof::Isa::FUNDPROOF_ISA>(const RollingTask& task, Worker& worker) {
    FUNDPROOF_ISA::run(task, worker);
}
