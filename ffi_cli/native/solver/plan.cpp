#include "plan.hpp"

namespace ffi {

// Rows whose weights had a small ratio could cancel in an integral, which would then be dropped.
// So this is the whole of SplitMix64, and not a hash that is merely good enough for a table.
static u64 row_weight(u32 row, u64 prime) {
  u64 x = (u64{row} + 1) * 0x9E3779B97F4A7C15 + scramble(prime);
  x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
  x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
  return (x ^ (x >> 31)) % prime;
}

Plan::Plan(const Equations& equations, const std::vector<Sector>& nonzero,
           const std::vector<Key>& masters, const std::vector<u64>& factors)
    : equations_(equations), parameters_(equations.parameters) {
  parameters_.insert(parameters_.end(), factors.begin(), factors.end());
  for (Sector sector : nonzero) parts_[sector];
  for (Key master : masters) masters_.insert(master);
}

void Plan::deposit(Sector sector, Key integral, u64 weight) {
  auto found = parts_.find(sector);
  if (found == parts_.end()) return;
  Part& part = found->second;
  std::lock_guard<std::mutex> guard(part.lock);
  u32 number = part.integrals.insert(integral);
  part.weights.resize(part.integrals.size());
  part.weights[number] = equations_.field.mul_add(weight, 1, part.weights[number]);
}

void Plan::add_term(u32 row, Key integral, u32 factor) {
  const u32 parameter = u32(equations_.parameters.size()) + factor;
  add_output(row, integral, {parameters_.at(parameter), {{1, parameter}}});
}

void Plan::add_output(u32 row, Key integral, Coefficient coefficient) {
  const u64 weight = row_weight(row, equations_.field.prime());
  deposit(equations_.sector(integral), integral, equations_.field.mul(weight, coefficient.value));
  if (outputs_.sums.size() <= row) outputs_.sums.resize(row + 1);
  u32 scalar = kCoefficient | u32(outputs_.coefficients.size());
  outputs_.sums[row].push_back({scalar, outputs_.inputs.insert(integral)});
  outputs_.coefficients.push_back(std::move(coefficient));
}

void Plan::add_equation(u32 row, Equation equation) {
  equations_.expand(equation, [&](Key key, int, u64 value, const Term& term) {
    add_output(row, key, make_coefficient(equations_, equation.seed, term, value));
  });
}

Sum Plan::demand(Sector sector) {
  Part& part = parts_.at(sector);
  Sum sum;
  for (u32 i = 0; i < part.integrals.size(); ++i)
    if (part.weights[i]) sum.push_back({part.integrals.key(i), part.weights[i]});
  std::sort(sum.begin(), sum.end());  // the order of arrival depends on the threads
  return sum;
}

std::vector<Key> Plan::leftover(Sector sector, SectorSystem& system) {
  std::vector<Key> found;
  for (auto [key, value] : system.reduce(demand(sector)))
    if (masters_.find(key) == kNone) found.push_back(key);
  return found;
}

void Plan::settle(Sector sector, SectorSystem& system) {
  const Sum sum = demand(sector);
  Numbering wanted;
  for (auto [key, weight] : sum) wanted.insert(key);
  std::vector<Equation> needed;
  for (auto reducer : system.reducers(sum)) {
    needed.push_back(reducer.first);
    equations_.expand(reducer.first, [&](Key key, int lacks, u64 value, const Term&) {
      if (lacks < 0) return;
      deposit(sector & ~(Sector{1} << lacks), key, equations_.field.mul(reducer.second, value));
    });
  }
  parts_.at(sector).block = record_block(equations_, needed, masters_, wanted);
}

std::optional<Witness> Plan::witness(u32 prime, const std::vector<u32>& parameters) const {
  if (parameters.size() != parameters_.size()) throw std::invalid_argument("number of parameters");
  auto has_scale = [&](Sector sector) { return parts_.count(sector) > 0; };
  Checker checker(equations_, has_scale, prime, parameters);
  for (auto& [sector, part] : parts_)
    if (!checker.solve(part.block)) return std::nullopt;
  return checker.finish(masters_, outputs_);
}

Recording Plan::link() {
  std::size_t operands = 4 * (outputs_.coefficients.size() + parameters_.size());
  for (auto& [sector, part] : parts_) {
    operands += part.block.slots.size() + 8 * part.block.coefficients.size();
    for (auto& sum : part.block.sums) operands += 1 + 2 * sum.size();
  }
  Linker linker(parameters_, masters_, operands);
  for (auto& [sector, part] : parts_) linker.add_block(std::move(part.block));
  return linker.finish(outputs_);
}

}  // namespace ffi
