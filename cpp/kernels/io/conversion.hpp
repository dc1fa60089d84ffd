#pragma once
#include <array>
#include <vector>

#include "kernels/io/calendar.hpp"
#include "kernels/io/plain_file.hpp"

namespace fundproof {

/// One fund's values, which need not be adjacent.
template <class T>
struct Strided {
    T* data;
    Index stride = 1;

    T& operator[](Index row) const { return data[row * stride]; }
};

struct PriceFaults {
    /// A price is infinite or not positive.
    bool doubtful = false;
    /// One is missing between others.
    bool gaps = false;
};

/// Writes `n_rows` - 1 returns, which may overwrite the prices. A return spans the gap before it.
PriceFaults price_returns(Strided<const double> prices, Index n_rows, Strided<double> returns);

/// Period k holds the rows from `starts[k]` to `starts[k + 1]`. A lone return keeps its bits. The
/// result may overwrite the returns.
void compound(Strided<const double> returns, std::span<const Index> starts, double* compounded);

/// In the order of `_UNITS` in Python, which converts any other.
enum class Units { unstated, returns, percent, prices, other };

/// How a file's numbers become the returns that are wanted.
struct Conversion {
    Units units;
    /// By frequency: see `find_unit_suspects`.
    std::array<double, 7> largest_moves;
    /// The first day that is wanted, and the first that is not.
    Day start, stop;
    /// What to compound to, if anything.
    Frequency period;
};

/// What the result no longer shows of the returns.
struct History {
    Frequency frequency = Frequency::none;
    /// Before the window cut them.
    Day first = 0, last = 0;
    /// Before they were compounded: each fund's first and last day, or 1 and 0 if it has none.
    std::vector<Day> lives;
};

/// False if the numbers may deserve a warning or an error, which Python then has to word.
bool convert(Series& series, const Conversion& conversion, History& history);

}  // namespace fundproof
