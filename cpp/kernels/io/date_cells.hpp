#pragma once
#include <cstdint>
#include <cstring>
#include <optional>
#include <vector>

#include "kernels/io/calendar.hpp"
#include "kernels/io/numbers.hpp"

namespace fundproof {

/// Reads a column of dates that are all written one way: 2024-01-31, 20240131, 2024-01, 31.1.2024,
/// 1/31/2024 or 31-Jan-2024. A time may follow a day. The text must end in 16 zero bytes.
class DateCells {
  public:
    /// Moves `at` past a possible date, if one starts there, and writes a number for `finish`.
    [[gnu::always_inline]] bool read(const char*& at, Day& day) {
        // Most dates are in the month of the one before.
        std::uint64_t month = 0;
        std::memcpy(&month, at, sizeof month);
        const auto tens = static_cast<unsigned>(at[8] - '0'),
                   ones = static_cast<unsigned>(at[9] - '0');
        if (month != month_ || ones > 9 || tens > 3 || 10 * tens + ones - 1 >= month_days_) {
            const char* next = read_any(at, day);
            return next != nullptr && (at = next, true);
        }
        day = eve_ + 10 * tens + ones;
        at += 10;
        if (*at == ' ' || *at == 'T') [[unlikely]]
            at = past_time(at);
        return true;
    }

    /// Makes days of those numbers, unless the order of day and month stays open.
    bool finish(std::vector<Day>& days, std::optional<bool> dayfirst) const;

  private:
    enum class Form { unknown, year_first, compact, month, year_last, named };

    const char* read_any(const char* at, Day& day);
    static const char* past_time(const char* at);

    Form form_ = Form::unknown;
    /// The text "2024-01-", the day before that month, and its length.
    std::uint64_t month_ = 0;
    Day eve_ = 0;
    unsigned month_days_ = 0;
};

}  // namespace fundproof
