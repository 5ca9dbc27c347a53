// The loops of the linear algebra that LAPACK and QDLDL do not cover. See ipm/kkt.py.
#pragma once

#include <utility>

#include "matrix.hpp"

// Forms A D Aᵀ column by column, given A and its transpose.
struct Product {
    const Matrix &a, &transposed;
    const double* d;
    std::vector<int64_t> next{transposed.starts, transposed.starts + a.width};

    // Adds the part of column i from the diagonal down, or else up. Call with i = 0, 1, ...
    void add_column(int i, bool down, double* out) {
        for (auto p = a.starts[i]; p < a.starts[i + 1]; ++p) {
            const int j = a.columns[p];
            const double factor = a.values[p] * d[j];
            const int64_t own = next[j]++, end = down ? transposed.starts[j + 1] : own + 1;
            for (auto q = down ? own : transposed.starts[j]; q < end; ++q)
                out[transposed.columns[q]] += factor * transposed.values[q];
        }
    }
};

// The upper triangle of A D Aᵀ, on a pattern in compressed columns.
inline void form_upper(const Matrix& a, const Matrix& transposed, In<double> d, In<int32_t> starts,
                       In<int32_t> rows, Out<double> out) {
    Product product{a, transposed, d.data()};
    Vector work(a.height);
    for (int i = 0; i < a.height; ++i) {
        product.add_column(i, false, work.data());
        for (auto p = starts(i); p < starts(i + 1); ++p) out(p) = work[rows(p)], work[rows(p)] = 0;
    }
}

// Takes each row in turn that shares no column with one taken before it.
inline void pick_disjoint(const Matrix& a, In<int64_t> order, Out<bool> picked) {
    std::vector<char> used(a.width);
    for (size_t k = 0; k < order.size(); ++k) {
        const int32_t *first = a.columns + a.starts[order(k)];
        const int32_t *last = a.columns + a.starts[order(k) + 1];
        if ((picked(order(k)) = std::none_of(first, last, [&](int j) { return used[j]; })))
            std::for_each(first, last, [&](int j) { used[j] = true; });
    }
}

// The pattern of the leading columns of A Aᵀ below the diagonal, if those rows are disjoint.
inline void couplings(const Matrix& a, const Matrix& transposed, Out<int64_t> starts,
                      Out<int32_t> rows) {
    std::vector<char> met(a.height);
    const int size = starts.size() - 1;
    int64_t count = starts(0) = 0;
    for (int i = 0; i < size; starts(++i) = count) {
        for (auto p = a.starts[i]; p < a.starts[i + 1]; ++p)
            for (auto q = transposed.starts[a.columns[p]]; q < transposed.starts[a.columns[p] + 1];)
                met[transposed.columns[q++]] = true;
        for (int row = size; row < a.height; ++row)
            if (std::exchange(met[row], false)) rows(count++) = row;
    }
}

// The leading, sparse columns of the Cholesky factor of A D Aᵀ + E.
struct Head {
    std::vector<int64_t> starts;
    std::vector<int32_t> rows;  // below the diagonal, ascending
    int size = starts.size() - 1;
    Vector values = Vector(rows.size()), inverses = Vector(size);
    std::vector<int> supernodes = std::vector<int>(size);  // runs of columns with one pattern

    Head(In<int64_t> s, In<int32_t> r)
        : starts(s.data(), s.data() + s.size()), rows(r.data(), r.data() + r.size()) {
        for (int k = 1; k < size; ++k) {
            const auto before = starts[k - 1], first = starts[k];
            const bool nested = first - before == starts[k + 1] - first + 1 && rows[before] == k;
            supernodes[k] = supernodes[k - 1] + !nested;
        }
    }

    // Leaves the Schur complement in `tail`, but for the columns that have a slot in `panel`:
    // those are copied there, for BLAS to subtract. `diagonal` gets that of A D Aᵀ + E.
    WIDE void eliminate(const Matrix& a, const Matrix& transposed, In<double> d, In<double> e,
                        double lift, In<int64_t> slots, Out<double> panel, Out<double> tail,
                        Out<double> diagonal) {
        const int64_t rest = a.height - size;
        Product product{a, transposed, d.data()};
        Vector work(a.height), sums(a.height);
        // Each finished column waits in the list of the next row where it has an entry.
        std::vector<int> first(a.height, -1), link(size);
        std::vector<int64_t> next(starts);
        auto enlist = [&](int k) {
            if (next[k] == starts[k + 1]) return;
            if (int row = rows[next[k]]; row < size || slots(k) < 0)
                link[k] = first[row], first[row] = k;
            else
                for (auto p = next[k]; p < starts[k + 1]; ++p)
                    panel(slots(k) * rest + rows[p] - size) = values[p];
        };
        for (int i = 0; i < a.height; ++i) {
            product.add_column(i, true, work.data());
            diagonal(i) = work[i] += e(i);
            for (int k = first[i]; k >= 0;) {
                // Columns of one supernode go four at a time, and share the scattered writes.
                const int32_t* at = &rows[next[k]];
                const int length = starts[k + 1] - next[k], supernode = supernodes[k];
                const double* l[4];
                int count = 0;
                for (; count < 4 && k >= 0 && supernodes[k] == supernode; ++count) {
                    l[count] = &values[next[k]++];
                    enlist(std::exchange(k, link[k]));
                }
                if (count == 4) {
                    const double f0 = *l[0], f1 = *l[1], f2 = *l[2], f3 = *l[3];
                    for (int p = 0; p < length; ++p)
                        sums[p] = (f0 * l[0][p] + f1 * l[1][p]) + (f2 * l[2][p] + f3 * l[3][p]);
                    for (int p = 0; p < length; ++p) work[at[p]] -= sums[p];
                } else while (count--) {
                    const double *column = l[count], factor = *column;
                    for (int p = 0; p < length; ++p) work[at[p]] -= factor * column[p];
                }
            }
            if (i >= size) {
                std::copy(work.begin() + i, work.end(), &tail((i - size) * (rest + 1)));
                std::fill(work.begin() + i, work.end(), 0.0);
                continue;
            }
            // A pivot lost in rounding belongs to a dependent row, which is left out.
            const double noise = lift * diagonal(i), pivot = work[i] + noise;
            inverses[i] = pivot > noise / 4 ? 1 / std::sqrt(pivot) : 0;
            for (auto p = starts[i]; p < starts[i + 1]; ++p)
                values[p] = work[rows[p]] * inverses[i], work[rows[p]] = 0;
            enlist(i);
        }
    }

    void forward(Out<double> array) const {
        double* x = array.data();
        for (int i = 0; i < size; ++i) {
            const double known = x[i] *= inverses[i];
            for (auto p = starts[i]; p < starts[i + 1]; ++p) x[rows[p]] -= known * values[p];
        }
    }

    void backward(Out<double> array) const {
        double* x = array.data();
        for (int i = size; i--;) {
            double sum = x[i];
            for (auto p = starts[i]; p < starts[i + 1]; ++p) sum -= x[rows[p]] * values[p];
            x[i] = sum * inverses[i];
        }
    }
};

// One small system: rows far from their sides are eliminated, and the rest is factored as LU
// with pivoting, which stays accurate with free variables and equalities alike.
struct SmallFactor {
    static constexpr double loose = 1e-3;
    Vector lu, x;
    std::vector<int> kept, swaps;
    int size;

    WIDE void factor(const Matrix& a, const double* d, const double* e) {
        kept.clear();
        for (int i = 0; i < a.height; ++i)
            if (!(e[i] > loose)) kept.push_back(i);
        const int n = size = a.width + kept.size();
        lu.assign(n * n, 0.0), x.resize(n), swaps.resize(n);
        double* m = lu.data();
        for (int j = 0; j < a.width; ++j) m[j * n + j] = -1 / d[j];
        for (int i = 0, r = a.width; i < a.height; ++i) {
            const double weight = -1 / e[i];
            for (auto p = a.starts[i]; p < a.starts[i + 1]; ++p) {
                const int j = a.columns[p];
                if (e[i] > loose) a.add_row(i, weight * a.values[p], m + j * n);
                else m[r * n + j] = m[j * n + r] = a.values[p];
            }
            if (!(e[i] > loose)) m[r * n + r] = e[i], ++r;
        }
        for (int j = 0; j < n; ++j) {
            int best = j;
            for (int i = j + 1; i < n; ++i)
                if (std::fabs(m[i * n + j]) > std::fabs(m[best * n + j])) best = i;
            double* top = m + j * n;
            if ((swaps[j] = best) != j) std::swap_ranges(top, top + n, m + best * n);
            top[j] = top[j] != 0 ? 1 / top[j] : 0;
            for (double* row = top + n; row < m + n * n; row += n)
                if (const double factor = row[j] *= top[j]; factor != 0)
                    for (int q = j + 1; q < n; ++q) row[q] -= factor * top[q];
        }
    }

    void solve(const Matrix& a, const double* e, const double* f, const double* g, double* dx,
               double* dy) {
        const int n = size;
        for (int j = 0; j < n; ++j) x[j] = j < a.width ? f[j] : g[kept[j - a.width]];
        for (int i = 0; i < a.height; ++i)
            if (e[i] > loose) a.add_row(i, -g[i] / e[i], x.data());
        for (int i = 0; i < n; ++i) {
            std::swap(x[i], x[swaps[i]]);
            double sum = x[i];
            for (int j = 0; j < i; ++j) sum -= lu[i * n + j] * x[j];
            x[i] = sum;
        }
        for (int i = n; i--;) {
            double sum = x[i];
            for (int j = n - 1; j > i; --j) sum -= lu[i * n + j] * x[j];
            x[i] = sum * lu[i * n + i];
        }
        std::copy_n(x.data(), a.width, dx);
        a.times(dx, dy);
        for (int i = 0; i < a.height; ++i) dy[i] = (g[i] - dy[i]) / e[i];
        for (int j = a.width; j < n; ++j) dy[kept[j - a.width]] = x[j];
    }
};
