#pragma once
#include <vector>

#include "core/panel_view.hpp"

namespace fundproof {

/// A vector with signed indices that only grows, so that reusing it costs nothing.
/// Not for the sources that are compiled once per instruction set.
template <class T>
class Scratch {
  public:
    /// Room for `size` items, whose values are whatever was left there.
    T* room(Index size) {
        if (std::ssize(items_) < size) items_.resize(static_cast<std::size_t>(size));
        return items_.data();
    }
    T* zeros(Index size) {
        items_.assign(static_cast<std::size_t>(size), T{});
        return items_.data();
    }
    T* data() { return items_.data(); }
    const T* data() const { return items_.data(); }
    T& operator[](Index i) { return items_.data()[i]; }
    const T& operator[](Index i) const { return items_.data()[i]; }

  private:
    std::vector<T> items_;
};

}  // namespace fundproof
