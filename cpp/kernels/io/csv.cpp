#include "kernels/io/csv.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "kernels/io/numbers.hpp"

namespace fundproof {
namespace {

constexpr std::size_t piece_bytes = 1 << 20;

/// Moves `at` past a cell, to a delimiter or the line's `end`.
[[gnu::always_inline]] inline bool read_cell(const char*& at, const char* end, char delimiter,
                                             std::string& unquoted, std::string_view& cell) {
    while (at < end && *at == ' ') ++at;
    if (at == end || *at != '"') {
        cell = {at, end};
        cell = cell.substr(0, cell.find(delimiter));
        at += cell.size();
        return true;
    }
    for (unquoted.clear();; unquoted += '"') {
        const char* first = at + 1;
        at = std::find(first, end, '"');
        if (at == end) return false;
        unquoted.append(first, at++);
        if (at == end || *at != '"') break;
    }
    cell = unquoted;
    return at == end || *at == delimiter;
}

}  // namespace

PlainRows::PlainRows(std::string_view text, Dialect dialect) : dialect_(std::move(dialect)) {
    while (!text.empty()) {
        const std::size_t size = std::min(text.find('\n', piece_bytes), text.size() - 1) + 1;
        pieces_.push_back({text.substr(0, size)});
        text.remove_prefix(size);
    }
}

void PlainRows::count(Worker& worker) {
    for (Range range{}; worker.next(range);) {
        for (Piece* piece = pieces_.data() + range.begin; piece < pieces_.data() + range.end;
             ++piece) {
            std::uint32_t n_breaks = 0;
            for (const char c : piece->text) n_breaks += c == '\n';
            piece->n_rows = Index{n_breaks} + !piece->text.ends_with('\n');
        }
    }
}

Index PlainRows::number_rows() {
    n_rows_ = 0;
    for (Piece& piece : pieces_) piece.first_row = std::exchange(n_rows_, n_rows_ + piece.n_rows);
    return n_rows_;
}

void PlainRows::parse(Worker& worker, double* numbers, std::int32_t* codes) {
    for (Range range{}; worker.next(range);) {
        for (Piece* piece = pieces_.data() + range.begin; piece < pieces_.data() + range.end;
             ++piece) {
            piece->plain = parse(*piece, numbers + piece->first_row, codes + piece->first_row);
            if (!piece->plain) return;
        }
    }
}

bool PlainRows::gave_up() const {
    return !std::ranges::all_of(pieces_, &Piece::plain);
}

bool PlainRows::parse(Piece& piece, double* numbers, std::int32_t* codes) const {
    const char delimiter = dialect_.delimiter, decimal = dialect_.decimal;
    const std::vector<char> is_text(dialect_.is_text.begin(), dialect_.is_text.end());
    piece.names.resize(static_cast<std::size_t>(std::ranges::count(is_text, 1)));
    std::string unquoted;
    std::string_view rest = piece.text, cell;
    const char* const readable = rest.data() + rest.size();
    for (Index row = 0; row < piece.n_rows; ++row) {
        std::string_view line = rest.substr(0, rest.find('\n'));
        rest.remove_prefix(std::min(line.size() + 1, rest.size()));
        line.remove_suffix(line.ends_with('\r'));
        const char *at = line.data(), *const end = at + line.size();
        Index n_numbers = 0, n_texts = 0;
        for (const char text : is_text) {
            if (n_numbers + n_texts > 0 && at++ == end) return false;
            if (text) {
                if (!read_cell(at, end, delimiter, unquoted, cell)) return false;
                const Key key =
                    cell.data() == unquoted.data() ? Key::of(cell) : Key::of(cell, readable);
                codes[n_texts * n_rows_ + row] = piece.names.data()[n_texts].code(key, cell);
                ++n_texts;
                continue;
            }
            double& value = numbers[n_numbers++ * n_rows_ + row];
            if (const Number number =
                    decimal != delimiter ? read_number(at, readable, decimal) : Number{};
                number.end != nullptr && (number.end == end || *number.end == delimiter)) {
                at = number.end;
                value = number.value;
                continue;
            }
            if (!read_cell(at, end, delimiter, unquoted, cell)) return false;
            while (cell.starts_with(' ')) cell.remove_prefix(1);
            while (cell.ends_with(' ')) cell.remove_suffix(1);
            const char* const last = cell.data() + cell.size();
            const Number number = read_any_number(cell.data(), last, decimal);
            value = number.value;
            if (number.end == last) continue;
            if (std::ranges::find(dialect_.missing, cell) == dialect_.missing.end()) return false;
            value = std::numeric_limits<double>::quiet_NaN();
        }
        if (at != end) return false;
    }
    return true;
}

void PlainRows::merge(Index column, std::int32_t* codes, NameCodes& all) const {
    std::vector<std::int32_t> renamed;
    for (const Piece& piece : pieces_) {
        const NameCodes& own = piece.names.data()[column];
        renamed.clear();
        for (std::int32_t k = 0; k < own.size(); ++k)
            renamed.push_back(all.code(own.key(k), own.text(k)));
        std::int32_t* first = codes + column * n_rows_ + piece.first_row;
        for (Index row = 0; row < piece.n_rows; ++row) first[row] = renamed.data()[first[row]];
    }
}

}  // namespace fundproof
