#pragma once
#include <cstdint>
#include <memory>
#include <vector>

#include "core/name_codes.hpp"
#include "core/threads.hpp"

namespace fundproof {

/// A stretch of a column of funds or dates, in one of Arrow's layouts. None is null.
struct Labels {
    enum class Kind { whole, text, view };

    Kind kind;
    /// The bytes of a number, or of an offset into the text.
    int width;
    Index size;
    /// Numbers, offsets or views, from the first row on.
    const char* cells;
    /// What offsets and views point into.
    const void* const* texts = nullptr;
    /// If the numbers are places in it.
    std::shared_ptr<const Labels> dictionary = nullptr;
};

/// Gives each row of a column its label's code, adding new labels in the order of their rows.
///
/// Each thread reads the known labels, and numbers the new ones in its own rows. `merge` then
/// makes those numbers hold for all.
class Encoding {
  public:
    Encoding(NameCodes& known, std::vector<Labels> column, std::int32_t* codes);

    /// The items of `encode`.
    Index n_pieces() const { return std::ssize(pieces_); }
    void encode(Worker& worker);
    /// Returns the first row of each new label.
    std::vector<Index> merge();
    /// The rows before this need no `renumber`, whose items are the rows from it on.
    Index first_renumbered() const { return first_renumbered_; }
    void renumber(Worker& worker);

  private:
    struct alignas(64) Piece {
        Range rows;
        NameCodes added = {};
        std::vector<Index> first_rows = {};
        std::vector<std::int32_t> merged = {};
    };
    class Coder;

    NameCodes& known_;
    const std::int32_t n_known_;
    const std::vector<Labels> column_;
    std::int32_t* const codes_;
    std::vector<Piece> pieces_;
    Index first_renumbered_ = 0;
};

}  // namespace fundproof
