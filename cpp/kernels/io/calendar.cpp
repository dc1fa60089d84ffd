#include "kernels/io/calendar.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <vector>

namespace fundproof {
namespace {

namespace chrono = std::chrono;

/// The days from one row to the next that count as one period.
struct Gaps {
    Frequency frequency;
    Day shortest, longest;

    bool has(Day gap) const { return gap >= shortest && gap <= longest; }
};

constexpr Gaps usual_gaps[] = {{Frequency::weekdays, 1, 4},
                               {Frequency::weekly, 5, 9},
                               {Frequency::monthly, 25, 36},
                               {Frequency::quarterly, 84, 98},
                               {Frequency::yearly, 355, 376}};
/// This many odd gaps in a row are a change of frequency, not holidays or absent rows.
constexpr Index odd_run = 4;

/// 0 for Monday to 6 for Sunday.
unsigned weekday(Day day) {
    return static_cast<unsigned>(((day + 3) % 7 + 7) % 7);
}

chrono::year_month_day date_of(Day day) {
    return chrono::sys_days(chrono::days(day));
}

/// How many gaps are usual, and whether the others stay apart.
struct Tally {
    Index n_usual;
    bool scattered = true;

    Tally(Days days, const Gaps& gaps) : n_usual(std::ssize(days) - 1) {
        Index last_odd = -1, run = 0;
        for (Index row = 1; row < std::ssize(days); ++row) {
            if (gaps.has(days.data()[row] - days.data()[row - 1])) [[likely]]
                continue;
            --n_usual;
            run = row == last_odd + 1 ? run + 1 : 1;
            last_odd = row;
            scattered &= run < odd_run;
        }
    }
};

Frequency daily_frequency(Days days) {
    // Days are counted from a Monday before the first, which spares a signed remainder.
    const Day monday = days.front() - weekday(days.front());
    std::array<Index, 7> counts{};
    for (const Day day : days) ++counts[static_cast<std::uint32_t>(day - monday) % 7];
    const Index span = days.back() - days.front() + 1, n = std::ssize(days);
    if (span >= 28) {
        // Counting the usual days of the week also serves markets that trade Sunday to Thursday.
        const Index most = std::ranges::max(counts);
        const auto n_open = std::ranges::count_if(counts, [&](Index k) { return 2 * k >= most; });
        return n_open == 5   ? Frequency::weekdays
               : n_open == 7 ? Frequency::every_day
                             : Frequency::none;
    }
    const Index n_weekend = counts[5] + counts[6];
    if (n_weekend > 0 && span == n) return Frequency::every_day;
    return n_weekend <= 2 && 2 * n >= span - 2 ? Frequency::weekdays : Frequency::none;
}

}  // namespace

Spacing find_spacing(Days days) {
    const Index n_gaps = std::ssize(days) - 1;
    if (n_gaps < 1) return {};
    // No gap is shorter than a daily one, so counting those finds the median's kind.
    if (const Tally daily(days, usual_gaps[0]); 2 * daily.n_usual >= n_gaps) {
        const Frequency frequency = daily_frequency(days);
        return {frequency, daily.scattered};
    }
    std::vector<Day> gaps(days.size() - 1);
    for (std::size_t k = 0; k < gaps.size(); ++k) gaps[k] = days[k + 1] - days[k];
    const auto median = gaps.begin() + (n_gaps - 1) / 2;
    std::ranges::nth_element(gaps, median);
    const bool four_weekly = n_gaps > 2 && 20 * std::ranges::count(gaps, 28) > 17 * n_gaps;
    for (const Gaps& usual : usual_gaps) {
        if (!usual.has(*median) || four_weekly) continue;
        const Tally tally(days, usual);
        return {usual.frequency, 2 * tally.n_usual >= n_gaps && tally.scattered};
    }
    return {};
}

Day period_end(Day day, Frequency frequency) {
    if (frequency == Frequency::weekly) return day + 6 - weekday(day);
    const unsigned months = frequency == Frequency::monthly     ? 1
                            : frequency == Frequency::quarterly ? 3
                                                                : 12;
    const auto date = date_of(day);
    const chrono::month month((static_cast<unsigned>(date.month()) + months - 1) / months * months);
    return chrono::sys_days(date.year() / month / chrono::last).time_since_epoch().count();
}

unsigned day_of_month(Day day) {
    return static_cast<unsigned>(date_of(day).day());
}

bool repeats_a_period(Days days, Frequency frequency) {
    const auto in_one = [&](Day day, Day next) { return next <= period_end(day, frequency); };
    return std::ranges::adjacent_find(days, in_one) != days.end();
}

}  // namespace fundproof
