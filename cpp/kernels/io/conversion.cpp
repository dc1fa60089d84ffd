#include "kernels/io/conversion.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/io/units.hpp"

namespace fundproof {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();
/// The highest number that may mark a missing value.
constexpr double missing_mark = -99;

bool is_known(double value) {
    return value == value;
}

template <class Test>
bool any_value(const Series& series, const Test& test) {
    return std::ranges::any_of(series.funds, [&](const std::vector<double>& values) {
        return std::ranges::any_of(values, test);
    });
}

/// Whether rows could be matched by month or week. Records well beyond Python's bound are not.
bool may_be_matched(const Series& series, bool complete) {
    const Index n = complete ? series.n_rows() : std::ranges::count_if(series.funds[0], is_known);
    const Index span = series.days.back() - series.days.front();
    const auto may_keep_to = [&](Frequency period, Index days) {
        return n < 2 * (span / days) + 40 && repeats_a_period(series.days, period);
    };
    return may_keep_to(Frequency::monthly, 30) || may_keep_to(Frequency::weekly, 7);
}

/// A single row shows no frequency, and keeps the one that there was.
bool find_frequency(const Series& series, bool complete, Frequency& frequency) {
    if (series.n_rows() < 2) return true;
    const Spacing spacing = find_spacing(series.days);
    frequency = spacing.frequency();
    if (frequency == Frequency::every_day) return complete;  // Its weekends may be blank.
    return spacing.typical < Frequency::monthly ||
           !repeats_a_period(series.days, Frequency::monthly);
}

void drop_closed_days(Series& series) {
    std::vector<Index> open;
    for (Index row = 0; row < series.n_rows(); ++row) {
        const auto has_price = [&](const auto& prices) { return is_known(prices.data()[row]); };
        if (std::ranges::any_of(series.funds, has_price)) open.push_back(row);
    }
    series.take(open);
}

bool from_prices(Series& series, bool complete, Frequency& frequency) {
    if (!complete && is_daily(frequency)) {
        drop_closed_days(series);
        if (!find_frequency(series, complete, frequency)) return false;
    }
    if (series.n_rows() < 2) return false;
    if (frequency >= Frequency::monthly) {
        const unsigned latest = day_of_month(std::ranges::max(series.days, {}, day_of_month));
        if (latest > 1 && latest <= 7) return false;  // They may be opening prices.
    }
    for (std::vector<double>& prices : series.funds) {
        const PriceFaults faults = price_returns({prices.data()}, series.n_rows(), {prices.data()});
        if (faults.doubtful || faults.gaps) return false;
        prices.pop_back();
    }
    series.days.erase(series.days.begin());
    return find_frequency(series, complete, frequency);
}

bool has_unit_suspect(const Series& series, double limit) {
    return std::ranges::any_of(series.funds, [&](const std::vector<double>& values) {
        bool suspect = false;
        find_unit_suspects({values.data(), series.n_rows(), 1, 1, 0, {}, {}}, {0, 1}, limit,
                           &suspect);
        return suspect;
    });
}

bool to_returns(Series& series, const Conversion& conversion, bool complete, Frequency& frequency) {
    if (conversion.units == Units::prices) return from_prices(series, complete, frequency);
    if (conversion.units == Units::unstated) {
        return !has_unit_suspect(series,
                                 conversion.largest_moves[static_cast<std::size_t>(frequency)]);
    }
    if (conversion.units == Units::percent) {
        for (std::vector<double>& values : series.funds) {
            for (double& value : values) value /= 100;
        }
    }
    return conversion.units != Units::other;
}

bool compound(Series& series, Frequency period, History& history) {
    const auto impossible = [](double value) { return value < -1 || std::isinf(value); };
    if (history.frequency > period || any_value(series, impossible)) return false;
    std::vector<Day> ends;
    std::vector<Index> starts;
    for (Index row = 0; row < series.n_rows(); ++row) {
        if (!ends.empty() && series.days.data()[row] <= ends.back()) continue;
        ends.push_back(period_end(series.days.data()[row], period));
        starts.push_back(row);
    }
    starts.push_back(series.n_rows());
    for (std::vector<double>& values : series.funds) {
        const Index first = std::ranges::find_if(values, is_known) - values.begin();
        const Index last =
            values.rend() - std::find_if(values.rbegin(), values.rend(), is_known) - 1;
        history.lives.push_back(last < 0 ? 1 : series.days.data()[first]);
        history.lives.push_back(last < 0 ? 0 : series.days.data()[last]);
        fundproof::compound({values.data()}, starts, values.data());
        values.resize(ends.size());
    }
    series.days.assign(ends.begin(), ends.end());
    return true;
}

}  // namespace

PriceFaults price_returns(Strided<const double> prices, Index n_rows, Strided<double> returns) {
    PriceFaults faults;
    double before = missing;
    Index expected = -1;
    for (Index row = 0; row < n_rows; ++row) {
        const double price = prices[row];
        if (row > 0) returns[row - 1] = (price - before) / before;
        if (!is_known(price)) continue;
        if (row != expected || !(price > 0 && price < INFINITY)) [[unlikely]] {
            faults.gaps |= row != expected && expected >= 0;
            faults.doubtful |= !(price > 0 && price < INFINITY);
        }
        before = price;
        expected = row + 1;
    }
    return faults;
}

void compound(Strided<const double> returns, std::span<const Index> starts, double* compounded) {
    for (std::size_t period = 0; period + 1 < starts.size(); ++period) {
        double growth = 1, last = missing;
        Index n_returns = 0;
        for (Index row = starts[period]; row < starts[period + 1]; ++row) {
            if (!is_known(returns[row])) continue;
            growth *= 1 + (last = returns[row]);
            ++n_returns;
        }
        compounded[period] = n_returns > 1 ? growth - 1 : last;
    }
}

bool convert(Series& series, const Conversion& conversion, History& history) {
    history = {};
    const bool complete = !any_value(series, [](double value) { return !(value > missing_mark); });
    if (!complete && any_value(series, [](double value) { return value <= missing_mark; })) {
        return false;
    }
    // Such prices are not monthly, and nothing else depends on the frequency before their returns'.
    const bool dense = conversion.units == Units::prices && complete && series.n_rows() > 2 &&
                       series.days.back() - series.days.front() < 10 * (series.n_rows() - 1);
    if (may_be_matched(series, complete) ||
        !(dense || find_frequency(series, complete, history.frequency)) ||
        !to_returns(series, conversion, complete, history.frequency)) {
        return false;
    }
    history.first = series.days.front();
    history.last = series.days.back();
    if (history.first < conversion.start || history.last >= conversion.stop) {
        const auto row_of = [&](Day day) {
            return std::ranges::lower_bound(series.days, day) - series.days.begin();
        };
        const Index first = row_of(conversion.start);
        series.slice(first, std::max(first, row_of(conversion.stop)));
        if (!find_frequency(series, complete, history.frequency)) return false;
    }
    return conversion.period == Frequency::none || series.days.empty() ||
           compound(series, conversion.period, history);
}

}  // namespace fundproof
