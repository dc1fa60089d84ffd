#pragma once
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "kernels/io/calendar.hpp"

namespace fundproof {

/// A file's bytes, followed by zeros so that a parser may read ahead. It reuses its memory.
class FileText {
  public:
    static constexpr std::size_t padding = 64;

    /// False if the file cannot be read. Only its first `most` bytes are.
    bool load(const std::string& path, std::size_t most);
    void copy(std::string_view bytes);
    std::string_view view() const { return {buffer_.data(), size_}; }

  private:
    std::vector<char> buffer_;
    std::size_t size_ = 0;
};

/// Where the first row with a date starts, and where a few such rows end. 0 if there is none.
struct Head {
    std::size_t header_size = 0, sample_size = 0;
};

/// Only whole lines count, so unless the text is the `whole` file its last line does not.
Head find_head(const FileText& text, bool whole);

/// What every cell of a column must be.
enum class CellKind : char {
    date = 'd',
    number = 'n',   ///< Or a mark for a missing one; but not all.
    counter = 'c',  ///< Digits.
    empty = 'e',
    label = 'l',  ///< The same in each row.
};

/// What the careful reader found in a sample of a file, and so holds for any file that has the
/// same header and such cells.
struct FileLayout {
    std::string header;
    char delimiter, decimal;
    /// 1.234 needs no other number to show that its mark is a decimal one.
    bool decimal_known;
    std::optional<bool> dayfirst;
    /// By column.
    std::string kinds;
    std::vector<std::string> labels;
    /// The columns to read.
    std::vector<Index> wanted;
    std::vector<std::string> missing;
};

/// Some funds' numbers on the same days.
struct Series {
    std::vector<Day> days;
    std::vector<std::vector<double>> funds;

    Index n_rows() const { return std::ssize(days); }
    /// Keeps these rows, in this order.
    void take(const std::vector<Index>& rows);
    void slice(Index begin, Index end);
};

/// Gives the rows in order of date, unless anything in the text is not as the layout says.
bool read_plain_file(const FileText& text, const FileLayout& layout, Series& series);

}  // namespace fundproof
