#include "kernels/screens/packed.hpp"
#include "kernels/screens/screens.hpp"

namespace fundproof::FUNDPROOF_ISA {
namespace {

struct Score {
    Vec sum = 0.0, squares = 0.0;

    void add(Vec term) { add(term, term); }
    void add(Vec term, Vec error) {
        sum += term;
        squares = xsimd::fma(error, error, squares);
    }
    Vec value() const { return zero_unless(squares != 0.0, sum / xsimd::sqrt(squares)); }
};

struct Observation {
    Vec y, x, z;
};

struct AddedTerm {
    Vec slope, score, size;
};

/// The slope of y on z, beside a constant and x, over the rows from `first`. The score is
/// Wooldridge's: the products of what x leaves of y and of z, with errors raised for x's leverage.
template <class Read>
AddedTerm add_term(const Packing& packing, Index first, Read read) {
    const auto each = [&](const Observation& centre, auto use) {
        for (Index row = first; row < packing.n_rows; ++row) {
            const Observation seen = read(row);
            const Mask held = packing.holds(row);
            use(zero_unless(held, seen.y - centre.y), zero_unless(held, seen.x - centre.x),
                zero_unless(held, seen.z - centre.z));
        }
    };
    const Vec zero = 0.0, n = packing.n - static_cast<double>(first);
    Observation sum{zero, zero, zero};
    each({zero, zero, zero}, [&](Vec y, Vec x, Vec z) { sum.y += y, sum.x += x, sum.z += z; });
    const Observation mean{sum.y / n, sum.x / n, sum.z / n};

    Vec xx = 0.0, xy = 0.0, xz = 0.0, yy = 0.0, zz = 0.0;
    each(mean, [&](Vec y, Vec x, Vec z) {
        xx += x * x, xy += x * y, xz += x * z, yy += y * y, zz += z * z;
    });
    const Vec y_slope = xy / xx, z_slope = xz / xx;
    const Vec inverse_xx = 1.0 / xx, most_free = 1.0 - 1.0 / n;

    Score score;
    Vec y_left = 0.0, z_left = 0.0;
    each(mean, [&](Vec y, Vec x, Vec z) {
        const Vec free = higher(xsimd::fnma(x * x, inverse_xx, most_free), least_unexplained);
        y = xsimd::fnma(y_slope, x, y), z = xsimd::fnma(z_slope, x, z);
        score.add(y * z, y * z / free);
        y_left += y * y, z_left += z * z;
    });
    const Mask known = (beyond_rounding(xx / n, mean.x) > 0.0) & (z_left > least_unexplained * zz);
    const Mask noisy = y_left > least_unexplained * yy;
    // An exact line has no bend.
    const Vec slope = nan_unless(known, zero_unless(noisy, score.sum / z_left));
    return {slope, nan_unless(known, zero_unless(noisy, score.value())),
            slope * xsimd::sqrt(xx / yy)};
}

struct Persistence {
    Vec size, score;
};

/// Of deviations that are capped, as the few products of a crash would otherwise drown the rest.
Persistence smoothing(const Packing& packing, const Vec* d, Vec* capped) {
    Vec distances = 0.0, squares = 0.0;
    for (Index row = 0; row < packing.n_rows; ++row) distances += xsimd::abs(d[row]);
    const Vec cap = 2.5 * distances / packing.n;
    for (Index row = 0; row < packing.n_rows; ++row) capped[row] = higher(lower(d[row], cap), -cap);
    const Vec mean = packing.mean(capped);
    Score score;
    Vec last = 0.0, before_last = 0.0;
    for (Index row = 0; row < packing.n_rows; ++row) {
        const Vec now = zero_unless(packing.holds(row), capped[row] - mean);
        score.add(now * (last + 0.5 * before_last));
        squares = xsimd::fma(now, now, squares);
        before_last = last, last = now;
    }
    return {score.sum / squares, score.value()};
}

class Finder {
  public:
    Finder(const PatternsTask& task, Worker& worker)
        : task_(task),
          worker_(worker),
          deviations_(task.panel.n_periods),
          spare_(task.panel.n_periods) {}

    void find(const Record& record) const {
        const Packing packing(record);
        const Vec* d = deviations_.data();
        const Vec n = packing.n;
        const Vec squares = packing.pack_deviations(deviations_.data(), task_.panel.rf).squares;
        const auto store = [&](Vec value, double* out) {
            record.results.store(nan_unless(squares > 0.0, value), out);
        };

        Vec classical = 0.0, robust = 0.0;
        for (Index lag = 1; lag <= smaller(task_.lags, packing.n_rows); ++lag) {
            Score score;
            for (Index row = lag; row < packing.n_rows; ++row) score.add(d[row] * d[row - lag]);
            const Vec correlation = score.sum / squares, z = score.value();
            classical += correlation * correlation / (n - static_cast<double>(lag));
            robust += z * z;
            if (lag % 64 == 0) worker_.checkpoint();
        }
        store(n * (n + 2.0) * classical, task_.out.ljung_box);
        store(robust, task_.out.robust_ljung_box);

        const auto [smoothing_size, smoothing_score] = smoothing(packing, d, spare_.data());
        store(smoothing_size, task_.out.smoothing_size);
        store(smoothing_score, task_.out.smoothing_score);

        const AddedTerm after_poor = add_term(packing, 1, [&](Index row) {
            return Observation{d[row], d[row - 1], lower(d[row - 1], 0.0)};
        });
        store(after_poor.slope, task_.out.conditional_slope);
        store(after_poor.score, task_.out.conditional_score);

        AddedTerm put{not_a_number, not_a_number, not_a_number};
        if (task_.benchmark.data) {
            Vec* m = spare_.data();
            packing.pack(m, [&](Index t) { return Vec(task_.benchmark[t] - task_.panel.rf[t]); });
            put = add_term(packing, 0, [&](Index row) {
                return Observation{d[row], m[row], higher(-m[row], 0.0)};
            });
        }
        store(put.slope, task_.out.put_slope);
        store(put.score, task_.out.put_score);
        store(put.size, task_.out.put_size);
    }

  private:
    const PatternsTask& task_;
    Worker& worker_;
    const Buffer<Vec> deviations_, spare_;
};

}  // namespace
}  // namespace fundproof::FUNDPROOF_ISA

template <>
void fundproof::patterns<fundproof::Isa::FUNDPROOF_ISA>(const PatternsTask& task, Worker& worker) {
    using namespace FUNDPROOF_ISA;
    const Finder finder(task, worker);
    for_each_record(task.panel, task.fund_counts, worker,
                    [&](const Record& record) { finder.find(record); });
}
