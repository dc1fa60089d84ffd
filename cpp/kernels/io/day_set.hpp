#pragma once
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "kernels/io/calendar.hpp"

namespace fundproof {

/// A bit for each day from the first, in words of eight bytes. That is small enough to keep for
/// every file, so the union of any of them needs no second reading.
struct DaySet {
    Day first;
    std::string_view bits;

    static std::string bits_of(Days days) {
        if (days.empty()) return {};
        std::string bits(static_cast<std::size_t>((days.back() - days.front()) / 64 + 1) * 8, '\0');
        std::uint64_t word = 0;
        std::size_t place = 0;
        for (const Day day : days) {
            const auto k = static_cast<std::size_t>(day - days.front());
            word = (k / 64 == place ? word : 0) | std::uint64_t{1} << k % 64;
            std::memcpy(bits.data() + 8 * (place = k / 64), &word, 8);
        }
        return bits;
    }

    Index n_words() const { return std::ssize(bits) / 8; }

    std::uint64_t word(Index k) const {
        std::uint64_t result = 0;
        std::memcpy(&result, bits.data() + 8 * k, 8);
        return result;
    }

    Day last() const {
        return n_words() == 0 ? first
                              : first + 64 * n_words() - 1 - std::countl_zero(word(n_words() - 1));
    }

    template <class Visit>
    void for_each(const Visit& visit) const {
        for (Index k = 0; k < n_words(); ++k) {
            for (std::uint64_t left = word(k); left != 0; left &= left - 1) {
                visit(first + 64 * k + std::countr_zero(left));
            }
        }
    }
};

}  // namespace fundproof
