#pragma once
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "core/name_codes.hpp"
#include "core/threads.hpp"

namespace fundproof {

struct Dialect {
    char delimiter;
    char decimal;
    std::vector<bool> is_text;  ///< By column.
    std::vector<std::string> missing;
};

/// Reads delimited text in which each line is a full row of plain numbers and texts. It gives up
/// at anything else, and leaves it to a slower reader to explain.
class PlainRows {
  public:
    PlainRows(std::string_view text, Dialect dialect);

    /// The items of `count` and `parse`.
    Index n_pieces() const { return std::ssize(pieces_); }
    void count(Worker& worker);
    /// After `count`.
    Index number_rows();
    /// The results are columns by rows, for the columns of each kind.
    void parse(Worker& worker, double* numbers, std::int32_t* codes);
    bool gave_up() const;
    /// Makes the codes of that column of texts hold across the pieces, and adds its new texts to
    /// `all`.
    void merge(Index column, std::int32_t* codes, NameCodes& all) const;

  private:
    struct Piece {
        std::string_view text;
        Index first_row = 0, n_rows = 0;
        std::vector<NameCodes> names = {};
        bool plain = false;
    };

    bool parse(Piece& piece, double* numbers, std::int32_t* codes) const;

    const Dialect dialect_;
    std::vector<Piece> pieces_;
    Index n_rows_ = 0;
};

}  // namespace fundproof
