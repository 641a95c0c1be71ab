#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace simjoin {

// A row of features for each example.
class FeatureMatrix {
  public:
    explicit FeatureMatrix(size_t width) : width_(width) {}

    void reserve(size_t rows) { values_.reserve(rows * width_); }
    void add(std::span<const float> row) { values_.insert(values_.end(), row.begin(), row.end()); }

    size_t width() const { return width_; }
    size_t size() const { return values_.size() / width_; }
    std::span<float> operator[](size_t row) { return {&values_[row * width_], width_}; }
    std::span<const float> operator[](size_t row) const { return {&values_[row * width_], width_}; }

    // Each row's sum of features times coefficients.
    std::vector<double> times(std::span<const double> coefficients) const;

  private:
    size_t width_;
    std::vector<float> values_;
};

struct LogisticProblem {
    const FeatureMatrix& features;
    // For each example: its probability, how much it counts, and optionally log odds to start from.
    std::span<const double> targets;
    std::span<const double> weights;
    std::span<const double> offsets;
    // The penalties on the squares of the first coefficient, and of each other one.
    double first_ridge;
    double ridge;
};

// Ridge logistic regression by Newton's method, from the coefficients given.
void improve_fit(const LogisticProblem& problem, int steps, std::vector<double>& coefficients);

}  // namespace simjoin
