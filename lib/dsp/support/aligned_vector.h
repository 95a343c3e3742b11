// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace gr::sparse_ofdm::dsp {

//! Allocates on cache lines, which also suits the widest vector registers.
template <typename T>
struct aligned_allocator {
    using value_type = T;
    static constexpr std::align_val_t alignment{ 64 };

    aligned_allocator() = default;
    template <typename U>
    aligned_allocator(const aligned_allocator<U>& /*other*/)
    {
    }

    T* allocate(std::size_t count)
    {
        return static_cast<T*>(::operator new(count * sizeof(T), alignment));
    }
    void deallocate(T* data, std::size_t /*count*/) { ::operator delete(data, alignment); }

    bool operator==(const aligned_allocator& /*other*/) const { return true; }
    bool operator!=(const aligned_allocator& /*other*/) const { return false; }
};

template <typename T>
using aligned_vector = std::vector<T, aligned_allocator<T>>;

} // namespace gr::sparse_ofdm::dsp
