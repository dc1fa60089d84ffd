#include "kernels/io/date_cells.hpp"

#include <algorithm>
#include <chrono>
#include <string_view>

namespace fundproof {
namespace {

namespace chrono = std::chrono;

struct Field {
    unsigned value = 0;
    Index size = 0;

    explicit Field(const char*& at) {
        for (; is_digit(*at) && size < 9; ++size)
            value = 10 * value + static_cast<unsigned>(*at++ - '0');
    }
    bool is_short() const { return size == 1 || size == 2; }
};

bool is_mark(char c) {
    return c == '-' || c == '/' || c == '.';
}

/// Within the years that every supported pandas can hold.
bool to_day(unsigned year, unsigned month, unsigned day_number, Day& day) {
    const chrono::year_month_day date{chrono::year(static_cast<int>(year)), chrono::month(month),
                                      chrono::day(day_number)};
    if (year < 1678 || year > 2261 || !date.ok()) return false;
    day = chrono::sys_days(date).time_since_epoch().count();
    return true;
}

/// 0 unless English, and of three letters.
unsigned month_named(const char* at) {
    constexpr std::string_view names = "janfebmaraprmayjunjulaugsepoctnovdec";
    const char lower[] = {static_cast<char>(at[0] | 0x20), static_cast<char>(at[1] | 0x20),
                          static_cast<char>(at[2] | 0x20)};
    for (unsigned month = 0; month < 12; ++month) {
        if (names.substr(3 * month, 3) == std::string_view(lower, 3)) return month + 1;
    }
    return 0;
}

bool is_pair(const char* at, char lead) {
    return at[0] == lead && is_digit(at[1]) && is_digit(at[2]);
}

}  // namespace

const char* DateCells::past_time(const char* at) {
    if (!(is_pair(at, ' ') || is_pair(at, 'T')) || !is_pair(at + 3, ':')) return at;
    at += 6;
    if (is_pair(at, ':')) {
        at += 3;
        if (at[0] == '.' && is_digit(at[1])) static_cast<void>(Field(++at));
    }
    if (is_pair(at, '+') || is_pair(at, '-')) return at + (is_pair(at + 3, ':') ? 6 : 3);
    return at + (*at == 'Z');
}

const char* DateCells::read_any(const char* at, Day& day) {
    const char* const start = at;
    const auto keeps_to = [&](Form form) {
        if (form_ == Form::unknown) form_ = form;
        return form_ == form;
    };
    const Field first(at);
    if (first.size == 8) {
        const unsigned n = first.value;
        const bool valid = to_day(n / 10'000, n / 100 % 100, n % 100, day);
        return valid && keeps_to(Form::compact) ? at : nullptr;
    }
    const char mark = *at++;
    if (first.is_short() && (mark == '-' || mark == ' ') && month_named(at) && at[3] == mark) {
        const unsigned month = month_named(at);
        const Field year(at += 4);
        const bool valid = year.size == 4 && to_day(year.value, month, first.value, day);
        return valid && keeps_to(Form::named) ? past_time(at) : nullptr;
    }
    if (!is_mark(mark)) return nullptr;
    const Field second(at);
    if (!second.is_short()) return nullptr;
    if (first.size == 4 && mark == '-' && *at != mark) {
        if (!to_day(first.value, second.value, 1, day) || !keeps_to(Form::month)) return nullptr;
        day = period_end(day, Frequency::monthly);
        return at;
    }
    if (*at++ != mark) return nullptr;
    const Field third(at);
    if (first.is_short() && third.size == 4 && keeps_to(Form::year_last)) {
        day = (third.value * 100 + first.value) * 100 + second.value;
    } else if (first.size == 4 && third.is_short() && keeps_to(Form::year_first) &&
               to_day(first.value, second.value, third.value, day)) {
        if (at - start == 10) {
            const auto end = chrono::year(static_cast<int>(first.value)) /
                             chrono::month(second.value) / chrono::last;
            month_ = {0, day - third.value, static_cast<unsigned>(end.day())};
            std::memcpy(&month_.text, start, sizeof month_.text);
        }
    } else {
        return nullptr;
    }
    return past_time(at);
}

bool DateCells::finish(std::vector<Day>& days, std::optional<bool> dayfirst) const {
    if (form_ != Form::year_last) return true;
    const auto first = [](Day parts) { return static_cast<unsigned>(parts / 100 % 100); };
    const auto second = [](Day parts) { return static_cast<unsigned>(parts % 100); };
    if (!dayfirst) {
        dayfirst = first(std::ranges::max(days, {}, first)) > 12;
        if (*dayfirst == (second(std::ranges::max(days, {}, second)) > 12)) return false;
    }
    return std::ranges::all_of(days, [&](Day& day) {
        const auto year = static_cast<unsigned>(day / 10'000);
        return *dayfirst ? to_day(year, second(day), first(day), day)
                         : to_day(year, first(day), second(day), day);
    });
}

}  // namespace fundproof
