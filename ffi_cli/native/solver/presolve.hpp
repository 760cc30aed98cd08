// Combines a family's identities, for symbolic indices, into those that suit one sector.
//
// Gaussian elimination over the integers removes the terms that are hardest in the sector from as
// many identities as it can. Rules such as the triangle's then stand there ready, and need not be
// found again at each seed. The new identities span the same equations as the old ones.
#pragma once
#include <map>
#include <numeric>
#include <tuple>

#include "equations.hpp"

namespace ffi {

// Minus the dots and the rank that a summand adds, so that the hardest come first. Then the
// positions that it raises and lowers, and its parameter.
using Kind = std::tuple<int, int, int, int, u32>;
using Weights = std::vector<int>;  // of each kind of summand in an identity

inline Kind kind_of(const Term& term, Summand summand, Sector sector) {
  const auto is_line = [&](int i) { return i >= 0 && has_line(sector, i); };
  const auto is_numerator = [&](int i) { return i >= 0 && !has_line(sector, i); };
  const int raised = summand.position, lowered = term.shift ? term.lowered : raised;
  const int dots = is_line(raised) - is_line(lowered);
  const int rank = is_numerator(lowered) - is_numerator(raised);
  return {-dots, -rank, raised, lowered, summand.parameter};
}

// Clears one weight of a row, unless the others would grow too large.
inline void eliminate(Weights& row, const Weights& pivot, Size column) {
  if (!row[column]) return;
  Weights result(row.size());
  int common = 0;
  for (Size k = 0; k < row.size(); ++k) {
    result[k] = row[k] * pivot[column] - pivot[k] * row[column];
    common = std::gcd(common, result[k]);
  }
  for (int& weight : result) {
    if (weight) weight /= common;
    if (std::abs(weight) > LARGEST_WEIGHT) return;
  }
  row = std::move(result);
}

inline Size length(const Weights& row) {
  return row.size() - std::count(row.begin(), row.end(), 0);
}

// Gauss-Jordan elimination, with the shortest row as each column's pivot.
inline void row_reduce(std::vector<Weights>& rows, Size width) {
  auto next = rows.begin();
  for (Size column = 0; column < width; ++column) {
    auto best = rows.end();
    for (auto row = next; row != rows.end(); ++row) {
      if ((*row)[column] && (best == rows.end() || length(*row) < length(*best))) best = row;
    }
    if (best == rows.end()) continue;
    std::iter_swap(next, best);
    for (Weights& row : rows) {
      if (&row != &*next) eliminate(row, *next, column);
    }
    ++next;
  }
}

inline std::vector<Identity> presolve(const Identities& equations, Sector sector) {
  const Size height = equations.identities.size();
  std::map<Kind, Weights> columns;
  for (Size i = 0; i < height; ++i) {
    for (const Term& term : equations.identities[i]) {
      for (Summand summand : term.summands) {
        Weights& column = columns[kind_of(term, summand, sector)];
        column.resize(height);
        column[i] += summand.weight;
      }
    }
  }
  std::vector<Kind> kinds;
  std::vector<Weights> rows(height);
  for (const auto& [kind, column] : columns) {
    kinds.push_back(kind);
    for (Size i = 0; i < height; ++i) rows[i].push_back(column[i]);
  }
  row_reduce(rows, kinds.size());
  std::reverse(rows.begin(), rows.end());  // the mildest identities are applied first

  std::vector<Identity> found;
  for (const Weights& row : rows) {
    Identity identity;
    for (Size k = 0; k < kinds.size(); ++k) {
      const auto [dots, rank, raised, lowered, parameter] = kinds[k];
      if (row[k]) equations.add_summand(identity, lowered, {raised, parameter, row[k]});
    }
    if (!identity.empty()) found.push_back(std::move(identity));
  }
  return found;
}

}  // namespace ffi
