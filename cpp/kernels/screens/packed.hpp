#pragma once
// A record with its gaps closed up, so that row k holds each fund's k-th period.

#include "core/records.hpp"
#include "core/vector_math.hpp"

namespace fundproof::FUNDPROOF_ISA {

/// Rows past a fund's last hold 0. Adding them changes no bit, so lanes stay independent.
class Packing {
  public:
    explicit Packing(const Record& record) : n(record.n_obs), record_(record) {
        n_rows = static_cast<Index>(xsimd::reduce_max(n));
        first_ = record.span.begin;
        while (first_ < record.span.end && xsimd::none(present(first_))) ++first_;
        for (Index row = 0; in_line_ && row < n_rows; ++row) {
            in_line_ = xsimd::all(present(first_ + row) == holds(row));
        }
    }

    Mask holds(Index row) const { return n > static_cast<double>(row); }

    /// Fills `rows` from `value(period)`.
    template <class Value>
    void pack(Vec* rows, Value value) const {
        for (Index row = 0; row < n_rows; ++row) {
            rows[row] = in_line_ ? zero_unless(holds(row), value(first_ + row)) : Vec(0.0);
        }
        if (in_line_) return;
        Index counts[lanes] = {};
        for (Index period = first_; period < record_.span.end; ++period) {
            const Lanes values(value(period));
            const std::uint64_t has = present(period).mask();
            for (Index lane = 0; lane < lanes; ++lane) {
                if (has >> lane & 1) rows[counts[lane]++].data[lane] = values[lane];
            }
        }
    }

    /// Overwrites the record's returns with `rows`.
    void unpack(const Vec* rows) const {
        if (in_line_) {
            for (Index row = 0; row < n_rows; ++row) {
                record_.rows[first_ + row] = nan_unless(holds(row), rows[row]);
            }
            return;
        }
        Index counts[lanes] = {};
        for (Index period = first_; period < record_.span.end; ++period) {
            const std::uint64_t has = present(period).mask();
            for (Index lane = 0; lane < lanes; ++lane) {
                if (has >> lane & 1)
                    record_.rows[period].data[lane] = rows[counts[lane]++].data[lane];
            }
        }
    }

    Vec mean(const Vec* rows) const {
        ExactSum sum;
        for (Index row = 0; row < n_rows; ++row) sum.add(rows[row]);
        return sum.value() / n;
    }

    struct Centred {
        Vec mean;
        Vec squares;  ///< NaN if the values vary only by rounding.
    };

    /// Fills `rows` with the excess returns' deviations from their mean.
    Centred pack_deviations(Vec* rows, PeriodValues rf) const {
        pack(rows, [&](Index period) { return record_.rows[period] - rf[period]; });
        const Vec centre = mean(rows);
        Vec squares = 0.0;
        for (Index row = 0; row < n_rows; ++row) {
            rows[row] = zero_unless(holds(row), rows[row] - centre);
            squares = xsimd::fma(rows[row], rows[row], squares);
        }
        return {centre, nan_unless(beyond_rounding(squares / n, centre) > 0.0, squares)};
    }

    const Vec n;
    Index n_rows;

  private:
    Mask present(Index period) const { return record_.rows[period] == record_.rows[period]; }

    const Record& record_;
    Index first_;
    bool in_line_ = true;  ///< All funds start together, and none has a gap.
};

}  // namespace fundproof::FUNDPROOF_ISA
