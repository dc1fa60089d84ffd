#pragma once
#include <cstdint>
#include <span>

#include "core/panel_view.hpp"

namespace fundproof {

/// Since 1970.
using Day = std::int64_t;
/// Distinct and ascending.
using Days = std::span<const Day>;

/// In the order of `CODED_FREQUENCIES` in Python.
enum class Frequency { none, weekdays, every_day, weekly, monthly, quarterly, yearly };

inline bool is_daily(Frequency frequency) {
    return frequency == Frequency::weekdays || frequency == Frequency::every_day;
}

struct Spacing {
    /// What the median gap suggests.
    Frequency typical = Frequency::none;
    /// Whether the days keep to it.
    bool regular = false;

    Frequency frequency() const { return regular ? typical : Frequency::none; }
};

Spacing find_spacing(Days days);

/// The last day of the week (Sunday), month, quarter or year that holds `day`.
Day period_end(Day day, Frequency frequency);
unsigned day_of_month(Day day);
bool repeats_a_period(Days days, Frequency frequency);

}  // namespace fundproof
