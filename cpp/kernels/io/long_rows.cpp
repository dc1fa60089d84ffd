#include "kernels/io/long_rows.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <utility>

namespace fundproof {
namespace {

[[gnu::always_inline]] inline bool has_cell(std::int32_t fund, std::int32_t date,
                                            const Cells& cells) {
    return static_cast<std::size_t>(date) < cells.periods.size() &&
           static_cast<std::size_t>(fund) < static_cast<std::size_t>(cells.n_funds);
}

/// -1 if a code is out of range.
[[gnu::always_inline]] inline Index line_of(const LongRows& rows, Index row, const Cells& cells) {
    if (!has_cell(rows.fund[row], rows.date[row], cells)) return -1;
    return cells.by_fund ? rows.fund[row] : cells.periods.data()[rows.date[row]];
}

/// -1 if a code is out of range.
[[gnu::always_inline]] inline Index cell_of(std::int32_t fund, std::int32_t date,
                                            const Cells& cells) {
    if (!has_cell(fund, date, cells)) [[unlikely]]
        return -1;
    const Index period = cells.periods.data()[date];
    return cells.by_fund ? fund * cells.n_periods + period : period * cells.n_funds + fund;
}

/// Calls `visit` with the rows of each group, and the code of its first fund.
template <class Visit>
void for_each_group(const RunPart& part, const Visit& visit) {
    for (std::size_t k = 0; k + 1 < part.starts.size(); ++k) {
        const SortedRow* first = part.rows + (part.starts[k] - part.starts[0]);
        visit(std::span(first, first + (part.starts[k + 1] - part.starts[k])),
              (part.first_group + static_cast<Index>(k)) * group_size);
    }
}

}  // namespace

bool runs_by_fund(const LongRows& rows) {
    Index lead = 0;
    for (Index row = 1; row < rows.size; row += 1 + rows.size / 251) {
        lead += (rows.fund[row] == rows.fund[row - 1]) - (rows.date[row] == rows.date[row - 1]);
    }
    return lead >= 0;
}

bool in_order(const LongRows& given, Range range, const Cells& given_cells) {
    const LongRows rows = given;
    const Cells cells = given_cells;
    for (Index row = range.begin; row < range.end; ++row) {
        if (cell_of(rows.fund[row], rows.date[row], cells) != row) return false;
    }
    return true;
}

bool seems_in_lines(const LongRows& rows, Index step, const Cells& cells) {
    Index last = 0;
    for (Index end = step; end - step < rows.size; end += step) {
        const Index line = line_of(rows, std::min(end, rows.size) - 1, cells);
        if (line < std::exchange(last, line)) return false;
    }
    return rows.size > 0;
}

Filling fill_lines(const LongRows& given, Range range, const Cells& given_cells, double* panel) {
    const LongRows rows = given;
    const Cells cells = given_cells;
    const Index width = cells.by_fund ? cells.n_periods : cells.n_funds;
    const Index last = line_of(rows, range.end - 1, cells);
    Index line = range.begin == 0 ? -1 : line_of(rows, range.begin - 1, cells), row = range.begin;
    while (row > 0 && row < range.end && line_of(rows, row, cells) == line) ++row;
    const auto clear_to = [&](Index end) {
        std::fill(panel + (line + 1) * width, panel + end * width,
                  std::numeric_limits<double>::quiet_NaN());
        line = end - 1;
    };
    bool repeats = false;
    const auto fill = [&](const std::int32_t* own, auto place_of) {
        double* const out = panel + line * width;
        for (const std::int32_t code = own[row]; row < rows.size && own[row] == code; ++row) {
            const Index place = place_of(row);
            if (place < 0) return false;
            if (const double value = rows.values[row]; value == value) {
                repeats |= out[place] == out[place];
                out[place] = value;
            }
        }
        return true;
    };
    const auto period_of = [&](Index k) {
        return static_cast<std::size_t>(rows.date[k]) < cells.periods.size()
                   ? Index{cells.periods.data()[rows.date[k]]}
                   : -1;
    };
    const auto fund_of = [&](Index k) { return rows.fund[k] < width ? Index{rows.fund[k]} : -1; };
    for (const Index first = line + 1; row < rows.size;) {
        const Index next = line_of(rows, row, cells);
        if (row >= range.end && (next != line || line < first)) break;
        if (next < std::max(line, first) || next > last) return Filling::out_of_order;
        clear_to(next + 1);
        if (!(cells.by_fund ? fill(rows.fund, period_of) : fill(rows.date, fund_of)))
            return Filling::out_of_order;
    }
    if (range.end == rows.size) clear_to(cells.size() / width);
    return repeats ? Filling::repeats : Filling::sound;
}

Index scatter(const LongRows& given, Range range, const Cells& given_cells, double* panel) {
    const LongRows rows = given;  // Copies, which no store can change.
    const Cells cells = given_cells;
    constexpr Index block = 64;
    Index n_known = 0, places[block];
    for (Index first = range.begin; first < range.end; first += block) {
        const Index n = std::min(block, range.end - first);
        // A store that misses the cache holds up those behind it, and a prefetch does not.
        for (Index k = 0; k < n; ++k) {
            places[k] = cell_of(rows.fund[first + k], rows.date[first + k], cells);
            if (places[k] < 0) throw std::invalid_argument("a row has no place in the panel");
            __builtin_prefetch(panel + places[k], 1);
        }
        for (Index k = 0; k < n; ++k) {
            if (double value = rows.values[first + k]; value == value) {
                __atomic_store(panel + places[k], &value, __ATOMIC_RELAXED);
                ++n_known;
            }
        }
    }
    return n_known;
}

Index count_known(const double* panel, Range cells) {
    // Counting in doubles, side by side, is what compilers can vectorise without AVX.
    constexpr Index width = 8;
    double counts[width] = {};
    Index cell = cells.begin;
    for (; cell + width <= cells.end; cell += width) {
        for (Index k = 0; k < width; ++k)
            counts[k] += panel[cell + k] == panel[cell + k] ? 1.0 : 0.0;
    }
    for (; cell < cells.end; ++cell) counts[0] += panel[cell] == panel[cell];
    return static_cast<Index>(std::reduce(counts, counts + width));
}

RunIndex sort_by_fund(const LongRows& given, SortedRow* sorted) {
    const LongRows rows = given;
    if (rows.size == 0) return {0, {0}};
    std::int32_t lowest = rows.fund[0], highest = lowest, dates = 0;
    for (Index row = 0; row < rows.size; ++row) {
        lowest = std::min(lowest, rows.fund[row]);
        highest = std::max(highest, rows.fund[row]);
        dates |= rows.date[row];
    }
    if (lowest < 0 || dates < 0 || dates > INT32_MAX / group_size) {
        throw std::invalid_argument("a code is out of range");
    }
    const std::int32_t first = lowest / group_size;
    RunIndex index{first, std::vector<std::int64_t>(
                              static_cast<std::size_t>(highest / group_size - first + 2))};
    // Rows mostly stay in one group for a while, so its count is kept out of memory meanwhile.
    const auto for_each_stretch = [&](const auto& visit) {
        for (Index row = 0; row < rows.size;) {
            const auto group = static_cast<std::uint32_t>(rows.fund[row]) / group_size;
            const auto stays = [&](Index k) {
                return k < rows.size &&
                       static_cast<std::uint32_t>(rows.fund[k]) / group_size == group;
            };
            row = visit(static_cast<Index>(group) - first, row, stays);
        }
    };
    for_each_stretch([&](Index group, Index begin, const auto& stays) {
        Index row = begin + 1;
        while (stays(row)) ++row;
        index.starts.data()[group + 1] += row - begin;
        return row;
    });
    std::partial_sum(index.starts.begin(), index.starts.end(), index.starts.begin());
    std::vector<std::int64_t> next = index.starts;
    for_each_stretch([&](Index group, Index row, const auto& stays) {
        std::int64_t place = next.data()[group];
        do {
            const auto fund = static_cast<std::uint32_t>(rows.fund[row]) % group_size;
            sorted[place++] = {static_cast<std::uint32_t>(rows.date[row]) * group_size + fund,
                               rows.values[row]};
        } while (stays(++row));
        next.data()[group] = place;
        return row;
    });
    return index;
}

Index RunPart::count(Range funds) const {
    Index n = 0;
    for_each_group(*this, [&](std::span<const SortedRow> group, Index first) {
        if (first >= funds.begin && first + group_size <= funds.end) {
            n += std::ssize(group);
            return;
        }
        for (const SortedRow& row : group) {
            const Index fund = first + row.key % group_size;
            n += fund >= funds.begin && fund < funds.end;
        }
    });
    return n;
}

void RunPart::take(Range funds, const RowColumns<std::int32_t, double>& given) const {
    const auto out = given;
    Index n = 0;
    for_each_group(*this, [&](std::span<const SortedRow> group, Index first) {
        for (const SortedRow& row : group) {
            const Index fund = first + row.key % group_size;
            if (fund < funds.begin || fund >= funds.end) continue;
            out.fund[n] = static_cast<std::int32_t>(fund - funds.begin);
            out.date[n] = static_cast<std::int32_t>(row.key / group_size);
            out.values[n++] = row.value;
        }
    });
}

}  // namespace fundproof
