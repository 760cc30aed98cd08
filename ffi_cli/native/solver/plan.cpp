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

bool Plan::seed_near(Sector sector, SectorSystem& system) {
  for (Sum rest = demand(sector);;) {
    rest = system.reduce(rest);
    std::vector<Key> unreduced;
    for (auto [key, value] : rest)
      if (masters_.find(key) == kNone) unreduced.push_back(key);
    if (!system.seed_near(unreduced)) return unreduced.empty();
  }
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
  Part& part = parts_.at(sector);
  part.integrals = {}, part.weights = {};
  for (auto [key, weight] : system.reduce(sum)) deposit(sector, key, weight);
  auto is_kept = [&](Key key) {
    return masters_.find(key) != kNone || part.integrals.find(key) != kNone;
  };
  part.block = record_block(equations_, needed, is_kept, wanted);
}

double Plan::image_length(Sector sector, const Images& images) {
  const Sum sum = demand(sector);
  double terms = 0;
  for (auto [key, weight] : sum) terms += image_size(equations_, images, key);
  return terms / double(std::max<std::size_t>(sum.size(), 1));
}

void Plan::transfer(Sector sector, const Images& images) {
  const Sum sum = demand(sector);
  std::vector<Key> integrals;
  for (auto [key, weight] : sum) integrals.push_back(key);
  std::vector<u64> values;
  Block& block = parts_.at(sector).mapped;
  block = record_images(equations_, parameters_, images, integrals, values);
  std::vector<u64> weights(block.inputs.size());
  const u64* value = values.data();
  for (std::size_t i = 0; i < sum.size(); ++i)
    for (Use use : block.sums[i])
      weights[use.vector] = equations_.field.mul_add(sum[i].second, *value++, weights[use.vector]);
  for (u32 i = 0; i < weights.size(); ++i)
    deposit(equations_.sector(block.inputs.key(i)), block.inputs.key(i), weights[i]);
}

// Each block comes after all those whose results it needs.
std::vector<Block*> Plan::blocks() {
  std::vector<Block*> found;
  for (int lines = 0; lines <= equations_.size; ++lines)
    for (bool mapped : {false, true})
      for (auto& [sector, part] : parts_)
        if (__builtin_popcount(sector) == lines && part.mapped.results.empty() != mapped) {
          if (mapped) found.push_back(&part.mapped);
          found.push_back(&part.block);
        }
  return found;
}

std::optional<Witness> Plan::witness(u32 prime, const std::vector<u32>& parameters) {
  if (parameters.size() != parameters_.size()) throw std::invalid_argument("number of parameters");
  auto has_scale = [&](Sector sector) { return parts_.count(sector) > 0; };
  Checker checker(equations_, has_scale, prime, parameters);
  for (Block* block : blocks())
    if (!checker.solve(*block)) return std::nullopt;
  return checker.finish(masters_, outputs_);
}

Recording Plan::link() {
  std::size_t operands = 4 * (outputs_.coefficients.size() + parameters_.size());
  const std::vector<Block*> ordered = blocks();
  for (Block* block : ordered) {
    operands += block->slots.size() + 8 * block->coefficients.size();
    for (auto& sum : block->sums) operands += 1 + 2 * sum.size();
  }
  Linker linker(parameters_, masters_, operands);
  for (Block* block : ordered) linker.add_block(std::move(*block));
  return linker.finish(outputs_);
}

}  // namespace ffi
