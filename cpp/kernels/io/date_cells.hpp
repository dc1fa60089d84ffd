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
    /// The month of the last date, which most dates share.
    struct Month {
        /// Such as "2024-01-".
        std::uint64_t text = 0;
        Day eve = 0;
        unsigned n_days = 0;

        /// Ten bytes.
        [[gnu::always_inline]] bool read(const char* at, Day& day) const {
            std::uint64_t start = 0;
            std::memcpy(&start, at, sizeof start);
            const auto tens = static_cast<unsigned char>(at[8] - '0'),
                       ones = static_cast<unsigned char>(at[9] - '0');
            const unsigned number = 10U * tens + ones;
            day = eve + number;
            return start == text && ones <= 9 && number - 1 < n_days;
        }
    };

    const Month& month() const { return month_; }

    /// Moves `at` past a possible date, if one starts there, and writes a number for `finish`.
    [[gnu::always_inline]] bool read(const char*& at, Day& day) {
        if (!month_.read(at, day)) {
            const char* next = read_any(at, day);
            return next != nullptr && (at = next, true);
        }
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
    Month month_;
};

}  // namespace fundproof
