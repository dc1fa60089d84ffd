#include "kernels/io/file_returns.hpp"

#include <algorithm>
#include <bit>
#include <limits>

namespace fundproof {

bool FileReader::load(const FileSource& source, std::size_t most) {
    if (!source.path.empty()) return text.load(source.path, most);
    text.copy(source.bytes.substr(0, most));
    return true;
}

bool FileReader::parse(const FileSource& source, const FileLayout& layout) {
    return load(source, largest_plain_file) && text.view().size() < largest_plain_file &&
           read_plain_file(text, layout, series);
}

std::uint64_t checksum(const Series& series) {
    const auto mixed = [](std::uint64_t state, std::uint64_t word) {
        return std::rotl((state ^ word) * 0x9e3779b97f4a7c15, 29);
    };
    std::uint64_t total = series.days.size();
    for (const std::vector<double>& values : series.funds) {
        // Each row is mixed with its day alone, so that none waits for the one before.
        std::uint64_t sum = 0;
        for (std::size_t row = 0; row < values.size(); ++row) {
            const auto bits = std::bit_cast<std::uint64_t>(values[row]);
            const auto day = static_cast<std::uint64_t>(series.days[row]);
            sum += mixed(mixed(0, values[row] == values[row] ? bits : ~0ULL), day);
        }
        total = mixed(total, sum);
    }
    return total;
}

std::vector<Day> union_of(std::span<const DaySet> sets) {
    if (sets.empty()) return {};
    const Day first = std::ranges::min(sets, {}, &DaySet::first).first;
    std::vector<std::uint64_t> words;
    for (const DaySet& set : sets) {
        const Index skipped = (set.first - first) / 64, shift = (set.first - first) % 64;
        words.resize(std::max(words.size(), static_cast<std::size_t>(skipped + set.n_words() + 1)));
        for (Index k = 0; k < set.n_words(); ++k) {
            words.data()[skipped + k] |= set.word(k) << shift;
            words.data()[skipped + k + 1] |= set.word(k) >> 1 >> (63 - shift);
        }
    }
    std::vector<Day> days;
    const DaySet all{first, {reinterpret_cast<const char*>(words.data()), 8 * words.size()}};
    all.for_each([&](Day day) { days.push_back(day); });
    return days;
}

Placement::Placement(Days days, double* values)
    : first_(days.empty() ? 0 : days.front()), n_periods_(std::ssize(days)), values_(values) {
    if (!days.empty()) rows_.assign(static_cast<std::size_t>(days.back() - first_ + 1), -1);
    for (std::int32_t row = 0; row < n_periods_; ++row)
        rows_.data()[days.data()[row] - first_] = row;
}

bool Placement::place(Index column, const DaySet& days, std::span<const double> values) const {
    double* const out = values_ + column * n_periods_;
    const auto row_of = [&](Day day) {
        const auto place = static_cast<std::size_t>(day - first_);
        return place < rows_.size() ? Index{rows_[place]} : -1;
    };
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    // Most funds have every day from their first to their last.
    if (const Index first = values.empty() ? -1 : row_of(days.first);
        first >= 0 && row_of(days.last()) == first + std::ssize(values) - 1) {
        std::fill_n(out, first, missing);
        std::fill(std::ranges::copy(values, out + first).out, out + n_periods_, missing);
        return true;
    }
    std::fill_n(out, n_periods_, missing);
    std::size_t next = 0;
    bool fits = true;
    days.for_each([&](Day day) {
        if (const Index row = row_of(day); row >= 0 && next < values.size()) [[likely]] {
            out[row] = values[next++];
        } else {
            fits = false;
        }
    });
    return fits && next == values.size();
}

}  // namespace fundproof
