#pragma once
#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace fundproof {

/// Numbers names in the order in which they first appear. Arrow's own encoder forgets its table
/// after each array.
class NameCodes {
  public:
    std::int32_t code(std::string_view name) {
        // A long table repeats a name, or lists them in much the same order each time.
        if (last_ >= 0 && at(last_) == name) return last_;
        if (const auto next = last_ + 1; next < size() && at(next) == name) return last_ = next;
        std::int32_t& slot = find(name);
        if (slot >= 0) return last_ = slot;
        if (size() == INT32_MAX - 1) throw std::length_error("there are too many funds");
        last_ = slot = size();
        text_ += name;
        ends_.push_back(std::ssize(text_));
        if (2 * ends_.size() > slots_.size()) {
            slots_.assign(2 * slots_.size(), -1);
            for (std::int32_t k = 0; k < size(); ++k) find(at(k)) = k;
        }
        return last_;
    }

    std::int32_t size() const { return static_cast<std::int32_t>(ends_.size() - 1); }

    std::string_view at(std::int32_t code) const {
        const std::int64_t* ends = ends_.data() + code;
        return {text_.data() + ends[0], text_.data() + ends[1]};
    }

    /// In the layout of Arrow's large strings.
    const std::string& text() const { return text_; }
    const std::vector<std::int64_t>& offsets() const { return ends_; }

  private:
    std::int32_t& find(std::string_view name) {
        for (std::size_t place = std::hash<std::string_view>{}(name);; ++place) {
            std::int32_t& slot = slots_[place & (slots_.size() - 1)];
            if (slot < 0 || at(slot) == name) return slot;
        }
    }

    std::string text_;
    std::vector<std::int64_t> ends_{0};
    std::vector<std::int32_t> slots_ = std::vector<std::int32_t>(16, -1);
    std::int32_t last_ = -1;
};

}  // namespace fundproof
