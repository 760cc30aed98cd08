#include "plan.hpp"

namespace ffi {
namespace {

constexpr u32 MOST_ROWS = 1 << 28;

// Rows whose weights had a small ratio could cancel in an integral, which would then be dropped.
// So this is the whole of SplitMix64, and not a hash that is merely good enough for a table.
u64 row_weight(u64 row, u64 prime) {
  return scramble((row + 1) * GOLDEN_STEP + scramble(prime)) % prime;
}

}  // namespace

Plan::Plan(const Equations& equations, const std::vector<Sector>& nonzero, const Keys& masters,
           const LongWords& factors)
    : equations(equations), parameters_(equations.parameters) {
  equations.field.require_residues(factors);
  parameters_.insert(parameters_.end(), factors.begin(), factors.end());
  for (Sector sector : nonzero) {
    equations.require_sector(sector);
    parts_.try_emplace(sector);
  }
  for (Key master : masters) masters_.insert(master);
  require(masters_.size() == masters.size(), "a master is listed twice");
}

Plan::Part& Plan::part_in(Sector sector) {
  const auto found = parts_.find(sector);
  require_index(found != parts_.end(), "the plan has no such sector");
  return found->second;
}

void Plan::require_own(Sector sector, const SectorSystem& system) const {
  require(&system.equations == &equations && system.sector == sector,
          "the system belongs to another sector or family");
}

// Adds a term to the combination, unless its sector is zero.
void Plan::deposit(Sector sector, Key integral, u64 weight) {
  const auto found = parts_.find(sector);
  if (found == parts_.end()) return;
  Part& part = found->second;
  const std::lock_guard guard(part.lock);
  const u32 number = part.integrals.insert(integral);
  part.weights.resize(part.integrals.size());
  part.weights[number] = equations.field.multiply_add(weight, 1, part.weights[number]);
}

void Plan::add_output(u32 row, Key integral, Coefficient coefficient) {
  require_index(row < MOST_ROWS, "too many rows");
  const u64 weight = row_weight(row, equations.field.prime());
  deposit(equations.sector(integral), integral,
          equations.field.multiply(weight, coefficient.value));
  if (outputs_.sums.size() <= row) outputs_.sums.resize(row + 1);
  const u32 scalar = outputs_.add_coefficient(std::move(coefficient));
  outputs_.sums[row].push_back({scalar, outputs_.inputs.insert(integral)});
}

void Plan::add_term(u32 row, Key integral, u32 factor) {
  const Size parameter = equations.parameters.size() + factor;
  require_index(parameter < parameters_.size(), "there is no such factor");
  add_output(row, integral, {parameters_[parameter], {{1, parameter}}});
}

void Plan::add_equation(u32 row, Key seed, u32 identity) {
  require_index(identity < equations.identities.size(), "there is no such identity");
  const Equation equation{seed, &equations.identities[identity]};
  equations.expand(equation, [&](Key key, int, u64 value, const Term& term) {
    add_output(row, key, make_coefficient(equations, seed, term, value));
  });
}

IntegralSum Plan::demand(Sector sector) {
  const Part& part = part_in(sector);
  IntegralSum sum;
  for (u32 i = 0; i < part.integrals.size(); ++i) {
    if (part.weights[i]) sum.push_back({part.integrals.key(i), part.weights[i]});
  }
  std::sort(sum.begin(), sum.end());  // the order of arrival depends on the threads
  return sum;
}

bool Plan::seed_near(Sector sector, SectorSystem& system) {
  require_own(sector, system);
  IntegralSum rest = demand(sector);
  while (true) {
    rest = system.reduce(rest);
    Keys unreduced;
    for (auto [key, value] : rest) {
      if (!masters_.contains(key)) unreduced.push_back(key);
    }
    if (!system.seed_near(unreduced)) return unreduced.empty();
  }
}

void Plan::settle(Sector sector, SectorSystem& system) {
  require_own(sector, system);
  const IntegralSum sum = demand(sector);
  std::vector<Equation> needed;
  for (const auto& reducer : system.reducers(sum)) {
    needed.push_back(reducer.first);
    equations.expand(reducer.first, [&](Key key, int lost_line, u64 value, const Term&) {
      if (lost_line < 0) return;
      deposit(sector & ~(1u << lost_line), key, equations.field.multiply(reducer.second, value));
    });
  }
  Part& part = part_in(sector);
  part.integrals = {};
  part.weights = {};
  for (auto [key, weight] : system.reduce(sum)) deposit(sector, key, weight);
  const auto is_kept = [&](Key key) {
    return masters_.contains(key) || part.integrals.contains(key);
  };
  part.solved = record_block(equations, needed, is_kept, sum);
}

double Plan::image_length(Sector sector, const Images& images) {
  images.require_fit(equations, sector);
  const IntegralSum sum = demand(sector);
  double terms = 0;
  for (auto [key, weight] : sum) terms += image_size(equations, images, key);
  return sum.empty() ? 0 : terms / double(sum.size());
}

void Plan::transfer(Sector sector, const Images& images) {
  images.require_fit(equations, sector);
  LongWords weights;
  Block& block = part_in(sector).mapped;
  block = record_images(equations, parameters_, images, demand(sector), weights);
  for (u32 i = 0; i < weights.size(); ++i) {
    const Key integral = block.inputs.key(i);
    deposit(equations.sector(integral), integral, weights[i]);
  }
}

// Sectors with fewer lines go first. Among those with equally many, the ones that are solved go
// before those that are mapped to them.
RecordedSolve Plan::recorded() {
  require(!linked_, "the plan has been used up");
  std::vector<Block*> found;
  for (int lines = 0; lines <= equations.size; ++lines) {
    for (bool take_mapped : {false, true}) {
      for (auto& [sector, part] : parts_) {
        const bool is_mapped = !part.mapped.results.empty();
        if (__builtin_popcount(sector) != lines || is_mapped != take_mapped) continue;
        if (is_mapped) found.push_back(&part.mapped);
        found.push_back(&part.solved);
      }
    }
  }
  return {found, masters_, outputs_};
}

std::optional<Witness> Plan::witness(u32 prime, const Words& parameters) {
  require(parameters.size() == parameters_.size() && all_below(parameters, prime),
          "each parameter needs a residue");
  const auto has_scale = [&](Sector sector) { return parts_.count(sector) > 0; };
  return find_witness(recorded(), equations, has_scale, prime, parameters);
}

Recording Plan::link() {
  const RecordedSolve solve = recorded();
  linked_ = true;
  return link_blocks(solve, parameters_);
}

}  // namespace ffi
