// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <type_traits>
#include <utility>

namespace gr::sparse_ofdm::dsp {

using cfloat = std::complex<float>; //!< the same type as gr_complex
using cdouble = std::complex<double>;

inline constexpr double pi = 3.141592653589793238462643383279502884;

//! A view of contiguous elements: the part of C++20's std::span that the kernels use.
template <typename T>
class span
{
public:
    constexpr span() = default;
    constexpr span(T* data, std::size_t size) : d_data(data), d_size(size) {}

    template <typename Container,
              typename Element = std::remove_pointer_t<decltype(std::declval<Container&>().data())>,
              typename = std::enable_if_t<
                  std::is_same_v<std::remove_const_t<Element>, std::remove_const_t<T>> &&
                  std::is_convertible_v<Element*, T*>>>
    // NOLINTNEXTLINE(bugprone-forwarding-reference-overload): copying a span does the same
    constexpr span(Container&& elements) : d_data(elements.data()),
                                           d_size(elements.size())
    {
    }

    constexpr T* data() const { return d_data; }
    constexpr std::size_t size() const { return d_size; }
    constexpr bool empty() const { return d_size == 0; }
    constexpr T* begin() const { return d_data; }
    constexpr T* end() const { return d_data + d_size; }
    constexpr T& operator[](std::size_t index) const { return d_data[index]; }
    constexpr span first(std::size_t count) const { return { d_data, count }; }
    constexpr span subspan(std::size_t offset) const
    {
        return { d_data + offset, d_size - offset };
    }
    constexpr span subspan(std::size_t offset, std::size_t count) const
    {
        return { d_data + offset, count };
    }

private:
    T* d_data = nullptr;
    std::size_t d_size = 0;
};

} // namespace gr::sparse_ofdm::dsp
