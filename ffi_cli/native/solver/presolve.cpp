#include "presolve.hpp"

#include <cstdlib>
#include <map>
#include <numeric>
#include <tuple>

namespace ffi {
namespace {

using Row = std::vector<int>;  // the weight of each kind of summand

// Clears one weight of a row, unless the others would grow too large.
void eliminate(Row& row, const Row& pivot, std::size_t column) {
  if (!row[column]) return;
  Row result(row.size());
  int common = 0;
  for (std::size_t k = 0; k < row.size(); ++k)
    common = std::gcd(common, result[k] = row[k] * pivot[column] - pivot[k] * row[column]);
  for (int& weight : result)
    if (weight && std::abs(weight /= common) > kLargestWeight) return;
  row = std::move(result);
}

std::size_t length(const Row& row) { return row.size() - std::count(row.begin(), row.end(), 0); }

}  // namespace

std::vector<Identity> presolve(const Equations& equations, Sector sector) {
  auto is_line = [&](int i) { return i >= 0 && (sector >> i & 1); };
  // Minus the dots and the rank that a summand adds, and then the summand.
  using Kind = std::tuple<int, int, int, int, u32>;
  auto kind = [&](const Term& term, Summand each) {
    const int raised = term.shift ? each.index : -1;
    const int dots = is_line(raised) - is_line(term.lowered);
    const int rank = (term.lowered >= 0 && !is_line(term.lowered)) - (raised >= 0 && !is_line(raised));
    return Kind{-dots, -rank, each.index, term.shift ? term.lowered : each.index, each.parameter};
  };
  std::map<Kind, std::size_t> columns;
  for (const Identity& identity : equations.identities)
    for (const Term& term : identity)
      for (Summand each : term.summands) columns[kind(term, each)];
  std::size_t width = 0;
  for (auto& column : columns) column.second = width++;
  std::vector<Row> rows;
  for (const Identity& identity : equations.identities) {
    rows.emplace_back(width);
    for (const Term& term : identity)
      for (Summand each : term.summands) rows.back()[columns[kind(term, each)]] += each.weight;
  }

  auto next = rows.begin();
  for (std::size_t column = 0; column < width; ++column) {
    auto best = rows.end();
    for (auto row = next; row != rows.end(); ++row)
      if ((*row)[column] && (best == rows.end() || length(*row) < length(*best))) best = row;
    if (best == rows.end()) continue;
    std::iter_swap(next, best);
    for (auto row = rows.begin(); row != rows.end(); ++row)
      if (row != next) eliminate(*row, *next, column);
    ++next;
  }
  std::reverse(rows.begin(), rows.end());  // the mildest identities are applied first

  std::vector<Identity> found;
  for (const Row& row : rows) {
    Identity identity;
    for (auto& [each, column] : columns)
      if (auto [dots, rank, raised, lowered, parameter] = each; row[column])
        equations.add_summand(identity, lowered, {raised, parameter, row[column]});
    if (!identity.empty()) found.push_back(std::move(identity));
  }
  return found;
}

}  // namespace ffi
