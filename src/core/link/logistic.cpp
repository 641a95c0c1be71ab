#include "core/link/logistic.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "core/base/interrupt.h"
#include "core/link_model/portable_math.h"

namespace simjoin {
namespace {

// Loops over blocks of this length become SIMD instructions, with the same result on any machine.
constexpr size_t kBlock = 4;

template <typename A, typename B>
double dot_product(const A* a, const B* b, size_t size) {
    std::array<double, kBlock> sums{};
    size_t at = 0;
    for (; at + kBlock <= size; at += kBlock) {
        for (size_t k = 0; k < kBlock; ++k) {
            sums[k] += a[at + k] * b[at + k];
        }
    }
    return std::inner_product(a + at, a + size, b + at, sums[0] + sums[1] + sums[2] + sums[3]);
}

void add_multiple(double* __restrict sums, double factor, const float* __restrict terms,
                  size_t size) {
    size_t at = 0;
    for (; at + kBlock <= size; at += kBlock) {
        for (size_t k = 0; k < kBlock; ++k) {
            sums[at + k] += factor * terms[at + k];
        }
    }
    for (; at < size; ++at) {
        sums[at] += factor * terms[at];
    }
}

// By Cholesky's method. Only the lower triangle of the matrix is read, and it is overwritten.
void solve_in_place(std::vector<double>& matrix, std::vector<double>& x) {
    const size_t n = x.size();
    for (size_t i = 0; i < n; ++i) {
        check_interrupts();
        double* const row = &matrix[i * n];
        for (size_t j = 0; j <= i; ++j) {
            const double rest = row[j] - dot_product(row, &matrix[j * n], j);
            row[j] = j < i ? rest / matrix[j * n + j] : std::sqrt(std::max(rest, 1e-9));
        }
        x[i] = (x[i] - dot_product(row, x.data(), i)) / row[i];
    }
    for (size_t i = n; i-- > 0;) {
        x[i] /= matrix[i * n + i];
        for (size_t j = 0; j < i; ++j) {
            x[j] -= matrix[i * n + j] * x[i];
        }
    }
}

double ridge_of(const LogisticProblem& problem, size_t feature) {
    return feature == 0 ? problem.first_ridge : problem.ridge;
}

std::vector<double> newton_step(const LogisticProblem& problem, std::span<const double> log_odds,
                                std::span<const double> coefficients) {
    const size_t n = coefficients.size();
    std::vector<double> gradient(n);
    std::vector<double> curvatures(log_odds.size());
    InterruptPacer pacer;
    for (size_t i = 0; i < log_odds.size(); ++i) {
        const double p = portable::probability_of(log_odds[i]);
        curvatures[i] = problem.weights[i] * p * (1 - p);
        add_multiple(gradient.data(), problem.weights[i] * (p - problem.targets[i]),
                     problem.features[i].data(), n);
        pacer.spend(n / 8);
    }

    // The Hessian only steers, so a sample serves, drawn in proportion to each example's curvature.
    const double sampled = 2000 + 5 * static_cast<double>(n);
    const double quantum = std::accumulate(curvatures.begin(), curvatures.end(), 1e-9) / sampled;
    std::vector<double> hessian(n * n);
    double gathered = 0;
    for (size_t i = 0; i < log_odds.size(); ++i) {
        gathered += curvatures[i];
        if (gathered >= quantum) {
            const float* const x = problem.features[i].data();
            for (size_t j = 0; j < n; ++j) {
                if (x[j] != 0) {
                    add_multiple(&hessian[j * n], gathered * x[j], x, j + 1);
                }
            }
            gathered = 0;
            pacer.spend(n * n / 16);
        }
    }
    for (size_t j = 0; j < n; ++j) {
        gradient[j] += ridge_of(problem, j) * coefficients[j];
        hessian[j * n + j] += ridge_of(problem, j);
    }
    solve_in_place(hessian, gradient);
    return gradient;
}

// After going so far along a step, which lowers the log odds by `falls`.
double loss_after(const LogisticProblem& problem, std::span<const double> log_odds,
                  std::span<const double> falls, std::span<const double> coefficients,
                  std::span<const double> step, double length) {
    check_interrupts();
    double loss = 0;
    for (size_t i = 0; i < log_odds.size(); ++i) {
        const double z = log_odds[i] - length * falls[i];
        const double softplus = std::max(z, 0.) + portable::log(1 + portable::exp(-std::abs(z)));
        loss += problem.weights[i] * (softplus - problem.targets[i] * z);
    }
    for (size_t j = 0; j < step.size(); ++j) {
        const double coefficient = coefficients[j] - length * step[j];
        loss += ridge_of(problem, j) * coefficient * coefficient / 2;
    }
    return loss;
}

}  // namespace

std::vector<double> FeatureMatrix::times(std::span<const double> coefficients) const {
    SIMJOIN_ASSERT(coefficients.size() == width_);
    check_interrupts();
    std::vector<double> sums(size());
    for (size_t i = 0; i < sums.size(); ++i) {
        sums[i] = dot_product(coefficients.data(), (*this)[i].data(), width_);
    }
    return sums;
}

void improve_fit(const LogisticProblem& problem, int steps, std::vector<double>& coefficients) {
    std::vector<double> log_odds = problem.features.times(coefficients);
    for (size_t i = 0; i < problem.offsets.size(); ++i) {
        log_odds[i] += problem.offsets[i];
    }
    double loss = loss_after(problem, log_odds, log_odds, coefficients, coefficients, 0);
    for (double gain = HUGE_VAL; steps > 0 && gain > 1e-4 * loss; --steps) {
        const std::vector<double> step = newton_step(problem, log_odds, coefficients);
        const std::vector<double> falls = problem.features.times(step);
        double length = 2;
        do {
            length /= 2;
            if (length < 1e-4) {
                return;
            }
            gain = loss - loss_after(problem, log_odds, falls, coefficients, step, length);
        } while (gain < 0);
        loss -= gain;
        for (size_t j = 0; j < step.size(); ++j) {
            coefficients[j] -= length * step[j];
        }
        for (size_t i = 0; i < falls.size(); ++i) {
            log_odds[i] -= length * falls[i];
        }
    }
}

}  // namespace simjoin
