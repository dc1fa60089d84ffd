#pragma once
#include <cstdint>
#include <span>
#include <vector>

#include "core/threads.hpp"

namespace fundproof {

/// A long table whose funds and dates are codes.
template <class Code, class Value>
struct RowColumns {
    Code *fund, *date;
    Value* values;
    Index size;
};
using LongRows = RowColumns<const std::int32_t, const double>;

/// Where a row's value belongs in a panel of periods by funds.
struct Cells {
    /// The period of each date's code.
    std::span<const std::int32_t> periods;
    Index n_periods, n_funds;
    /// Whether each fund's values are adjacent, or else each period's.
    bool by_fund;

    Index size() const { return n_periods * n_funds; }
};

/// Whether the rows more often change their date than their fund.
bool runs_by_fund(const LongRows& rows);
/// Whether each of these rows is in the place of its cell.
bool in_order(const LongRows& rows, Range range, const Cells& cells);

/// A line is the cells that are adjacent: a fund's, or a period's. Whether the lines never go back,
/// judging by the row before each multiple of `step`, and the last.
bool seems_in_lines(const LongRows& rows, Index step, const Cells& cells);

enum class Filling { sound, repeats, out_of_order };

/// For a range between such multiples: fills the lines that start there, and the empty ones before
/// them, each while it is in the cache. No other range writes to these.
Filling fill_lines(const LongRows& rows, Range range, const Cells& cells, double* panel);

/// For any rows: writes those values that are not NaN, and counts them. Threads may meet in a cell.
Index scatter(const LongRows& rows, Range range, const Cells& cells, double* panel);
Index count_known(const double* panel, Range cells);

/// Rows are sorted into groups of this many funds, which keeps the index of a run small.
inline constexpr std::int32_t group_size = 64;

#pragma pack(push, 4)
struct SortedRow {
    /// The date's code times `group_size`, plus the fund's place in its group.
    std::uint32_t key;
    double value;
};
#pragma pack(pop)

struct RunIndex {
    std::int32_t first_group;
    /// The first row of each group from there, and the end of the last.
    std::vector<std::int64_t> starts;
};

/// Keeps the order within a group.
RunIndex sort_by_fund(const LongRows& rows, SortedRow* sorted);

/// Some groups of a run. `rows` starts with the first of them.
struct RunPart {
    const SortedRow* rows;
    std::int32_t first_group;
    std::span<const std::int64_t> starts;

    Index count(Range funds) const;
    /// The funds are numbered from the first of `funds`.
    void take(Range funds, const RowColumns<std::int32_t, double>& out) const;
};

}  // namespace fundproof
