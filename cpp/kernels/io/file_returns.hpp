#pragma once
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/io/conversion.hpp"
#include "kernels/io/day_set.hpp"
#include "kernels/io/plain_file.hpp"

namespace fundproof {

/// A larger file has its rows shared among the threads, by the bulk reader.
inline constexpr std::size_t largest_plain_file = 16 << 20;

struct Recipe {
    FileLayout layout;
    Conversion conversion;
};

/// A file on disk, or else its bytes.
struct FileSource {
    std::string path;
    std::string_view bytes;
};

/// One thread's means of turning plain files into returns.
struct FileReader {
    FileText text;
    Series series;
    History history;

    bool load(const FileSource& source, std::size_t most);
    /// The numbers as they were written.
    bool parse(const FileSource& source, const FileLayout& layout);
};

/// Tells a file that has changed, and is no defence against one that was made to match.
std::uint64_t checksum(const Series& series);

std::vector<Day> union_of(std::span<const DaySet> sets);

/// A panel in Fortran order that is being filled.
class Placement {
  public:
    Placement(Days days, double* values);

    /// Writes the whole of a column, from a value for each of `days`, which must all have rows.
    bool place(Index column, const DaySet& days, std::span<const double> values) const;

  private:
    Day first_;
    Index n_periods_;
    std::vector<std::int32_t> rows_;
    double* values_;
};

}  // namespace fundproof
