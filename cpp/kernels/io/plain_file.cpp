#include "kernels/io/plain_file.hpp"

#include <algorithm>
#include <cstdio>
#include <functional>
#include <limits>
#include <memory>
#include <numeric>

#include "kernels/io/date_cells.hpp"
#include "kernels/io/numbers.hpp"

namespace fundproof {
namespace {

constexpr std::size_t first_read = 1 << 18;
constexpr Index sample_rows = 3;

bool is_delimiter(char c) {
    return c == ',' || c == ';' || c == '\t' || c == '|';
}

bool has_date(std::string_view line) {
    for (std::size_t k = 0; k < line.size(); ++k) {
        if (k > 0 && !is_delimiter(line[k - 1]) && line[k - 1] != '"') continue;
        const char* at = line.data() + k;
        if (Day day{}; DateCells().read(at, day) && (is_delimiter(*at) || *at == '"')) return true;
    }
    return false;
}

/// Whether the decimal mark in a number could not set off thousands.
bool shows_decimal(std::string_view number, char decimal) {
    if (number.starts_with('-') || number.starts_with('+')) number.remove_prefix(1);
    const std::size_t mark = number.find(decimal);
    if (mark == number.npos) return false;
    return mark == 0 || mark > 3 || number[0] == '0' || number.size() != mark + 4;
}

struct Column {
    CellKind kind;
    /// The delimiter, or a line feed after the last column.
    char end;
    std::string_view label = {};
    double* values = nullptr;
    bool filled = false, settled = false;
};

class Parser {
  public:
    Parser(const FileLayout& layout, const char* end)
        : layout_(layout),
          readable_(end + FileText::padding),
          end_(end),
          pairs_(layout.kinds == "dn") {
        auto label = layout.labels.begin();
        for (const char kind : layout.kinds) {
            Column& column = columns.emplace_back(Column{CellKind{kind}, layout.delimiter});
            if (column.kind == CellKind::label) column.label = *label++;
            column.settled = layout.decimal_known;
        }
        columns.back().end = '\n';
    }

    /// Moves `at` to the next row, or beyond the end.
    [[gnu::always_inline]] bool read_row(const char*& at, Index row, Day& day) {
        for (Column& column : columns) {
            if (!read_cell(at, column, row, day)) return false;
            if (*at != column.end) [[unlikely]] {
                if (column.end != '\n') return false;
                at += *at == '\r';
                if (*at != '\n' && at < end_) return false;
            }
            ++at;
        }
        return true;
    }

    /// The commonest rows, of a date and a number, get a loop that keeps all in registers. It
    /// returns the first row that needs more.
    Index read_pairs(const char*& start, Index row, Index room, Day* days) {
        if (!pairs_ || !columns[1].settled || !columns[1].filled) return row;
        const char delimiter = layout_.delimiter, decimal = layout_.decimal;
        const char *at = start, *const readable = readable_;
        double* const values = columns[1].values;
        for (DateCells::Month month = dates.month(); row < room; ++row) {
            if (!month.read(at, days[row])) [[unlikely]] {
                if (const char* past = at; !dates.read(past, days[row]) || past != at + 10) break;
                month = dates.month();
            }
            if (at[10] != delimiter) break;
            const auto [end, value] = read_number(at + 11, readable, decimal);
            if (end == nullptr) break;
            if (*end == '\n') {
                at = end + 1;
            } else if (end[0] == '\r' && end[1] == '\n') {
                at = end + 2;
            } else {
                break;
            }
            values[row] = value;
        }
        start = at;
        return row;
    }

    std::vector<Column> columns;
    DateCells dates;

  private:
    [[gnu::always_inline]] bool read_cell(const char*& at, Column& column, Index row, Day& day) {
        if (column.kind == CellKind::label) {
            const bool same = std::string_view(at, readable_).starts_with(column.label);
            return same && (at += column.label.size(), true);
        }
        const bool quoted = *at == '"';
        if (quoted) [[unlikely]]
            ++at;
        const char* const first = at;
        if (column.kind == CellKind::number) {
            auto [end, value] = read_number(at, readable_, layout_.decimal);
            if ((at = end) != nullptr) [[likely]] {
                column.filled = true;
                if (!column.settled) column.settled = shows_decimal({first, at}, layout_.decimal);
            } else if ((at = past_missing(first, quoted ? '"' : layout_.delimiter)) != nullptr) {
                value = std::numeric_limits<double>::quiet_NaN();
            } else {
                return false;
            }
            if (column.values != nullptr) column.values[row] = value;
        } else if (column.kind == CellKind::date) {
            if (!dates.read(at, day)) return false;
        } else if (column.kind == CellKind::counter) {
            while (is_digit(*at)) ++at;
            if (at == first || at - first > 18) return false;
        }
        return !quoted || *at++ == '"';
    }

    const char* past_missing(const char* first, char end) const {
        const char* at = first;
        while (at < end_ && *at != end && *at != '\n' && *at != '\r') ++at;
        const bool missing = std::ranges::count(layout_.missing, std::string_view(first, at)) > 0;
        return missing ? at : nullptr;
    }

    const FileLayout& layout_;
    const char *readable_, *end_;
    const bool pairs_;
};

/// False if a date repeats.
bool put_in_order(Series& series) {
    std::vector<Day>& days = series.days;
    if (std::ranges::adjacent_find(days, std::greater_equal{}) == days.end()) return true;
    if (std::ranges::adjacent_find(days, std::less_equal{}) == days.end()) {
        std::ranges::reverse(days);
        for (auto& values : series.funds) std::ranges::reverse(values);
        return true;
    }
    std::vector<Index> rows(days.size());
    std::iota(rows.begin(), rows.end(), 0);
    std::ranges::sort(rows, {}, [&](Index row) { return days.data()[row]; });
    series.take(rows);
    return std::ranges::adjacent_find(days) == days.end();
}

}  // namespace

bool FileText::load(const std::string& path, std::size_t most) {
    const auto close = [](std::FILE* file) { std::fclose(file); };
    const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
    if (!file) return false;
    std::setvbuf(file.get(), nullptr, _IONBF, 0);
    size_ = 0;
    for (std::size_t room = std::min(most, first_read);; room = std::min(most, 4 * room)) {
        if (buffer_.size() < room + padding) buffer_.resize(room + padding);
        size_ += std::fread(buffer_.data() + size_, 1, room - size_, file.get());
        if (size_ < room || size_ == most) break;
    }
    std::fill_n(buffer_.data() + size_, padding, '\0');
    return std::ferror(file.get()) == 0;
}

void FileText::copy(std::string_view bytes) {
    size_ = bytes.size();
    if (buffer_.size() < size_ + padding) buffer_.resize(size_ + padding);
    std::fill_n(std::ranges::copy(bytes, buffer_.data()).out, padding, '\0');
}

Head find_head(const FileText& file, bool whole) {
    const std::string_view text = file.view();
    Head head;
    Index n_rows = 0;
    for (std::size_t start = 0; start < text.size() && n_rows < sample_rows;) {
        const std::size_t stop = std::min(text.find('\n', start), text.size() - 1) + 1;
        if (text[stop - 1] != '\n' && !whole) break;
        if (n_rows > 0 || (start > 0 && has_date(text.substr(start, stop - start)))) {
            head = {n_rows++ == 0 ? start : head.header_size, stop};
        }
        start = stop;
    }
    return head;
}

void Series::take(const std::vector<Index>& rows) {
    const auto take_from = [&]<class T>(std::vector<T>& column) {
        std::vector<T> taken(rows.size());
        std::ranges::transform(rows, taken.begin(), [&](Index row) { return column.data()[row]; });
        column.swap(taken);
    };
    take_from(days);
    std::ranges::for_each(funds, take_from);
}

void Series::slice(Index begin, Index end) {
    const auto cut = [&](auto& column) {
        column.resize(static_cast<std::size_t>(end));
        column.erase(column.begin(), column.begin() + begin);
    };
    cut(days);
    std::ranges::for_each(funds, cut);
}

bool read_plain_file(const FileText& file, const FileLayout& layout, Series& series) {
    std::string_view text = file.view();
    if (!text.starts_with(layout.header)) return false;
    text.remove_prefix(layout.header.size());
    while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
    const char *at = text.data(), *const end = at + text.size();
    Parser parser(layout, end);
    series.funds.resize(layout.wanted.size());
    Index row = 0;
    while (at < end) {
        // The room grows with the rows that have proved sound, whatever a bad file suggests.
        const Index room = row + std::min(row + 4096, (end - at) / std::ssize(layout.kinds) + 1);
        series.days.resize(static_cast<std::size_t>(room));
        for (std::size_t k = 0; k < series.funds.size(); ++k) {
            series.funds[k].resize(series.days.size());
            parser.columns.data()[layout.wanted[k]].values = series.funds[k].data();
        }
        Day* const days = series.days.data();
        for (; (row = parser.read_pairs(at, row, room, days)) < room && at < end; ++row) {
            if (!parser.read_row(at, row, days[row])) return false;
        }
    }
    series.slice(0, row);
    const auto is_proved = [](const Column& column) {
        return column.kind != CellKind::number ||
               (column.filled && (column.settled || column.values == nullptr));
    };
    return row > 0 && std::ranges::all_of(parser.columns, is_proved) &&
           parser.dates.finish(series.days, layout.dayfirst) && put_in_order(series);
}

}  // namespace fundproof
