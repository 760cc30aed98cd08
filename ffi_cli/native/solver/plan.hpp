// Works out, from the top sector down, which equations reduce a list of sums of integrals.
//
// It follows one random combination of all the sums. In each sector the equations that reduce it
// on the maximal cut are added to it, and what they leave in lower sectors, after all
// cancellations, is what those sectors are asked for. Nothing else is seeded, solved or recorded.
#pragma once
#include <map>
#include <mutex>

#include "checker.hpp"
#include "linker.hpp"
#include "mapping.hpp"
#include "sector_system.hpp"

namespace ffi {

// Rows whose weights had a small ratio could cancel in an integral, which would then be dropped.
// So this is the whole of SplitMix64, and not a hash that is merely good enough for a table.
inline u64 row_weight(u64 row, u64 prime) {
  return scramble((row + 1) * GOLDEN_STEP + scramble(prime)) % prime;
}

class Plan {
 public:
  // The program's parameters are those of the equations, then the factors of the terms.
  Plan(const Identities& equations, const std::vector<Sector>& nonzero,
       const std::vector<IndexList>& masters, const LongWords& factors)
      : equations(equations), parameters_(equations.parameters) {
    equations.field.require_residues(factors);
    parameters_.insert(parameters_.end(), factors.begin(), factors.end());
    for (Sector sector : nonzero) {
      equations.require_sector(sector);
      parts_.try_emplace(sector);
    }
    for (const IndexList& master : masters) masters_.insert(equations.pack(master));
    require(masters_.size() == masters.size(), "a master is listed twice");
  }

  Plan(const Plan&) = delete;

  void add_term(u32 row, const IndexList& indices, u32 factor) {
    const Key integral = equations.pack(indices);
    const Size parameter = equations.parameters.size() + factor;
    require_index(parameter < parameters_.size(), "there is no such factor");
    add_output(row, integral, {parameters_[parameter], {{1, parameter}}});
  }

  void add_equation(u32 row, const IndexList& indices, u32 identity) {
    const Key seed = equations.pack(indices);
    require_index(identity < equations.identities.size(), "there is no such identity");
    const Equation equation{seed, &equations.identities[identity]};
    equations.expand(equation, [&](Key key, int, u64 value, const Term& term) {
      add_output(row, key, make_coefficient(equations, seed, term, value));
    });
  }

  // The part of the combination in one sector. All sectors above must have been settled.
  IntegralSum demand(Sector sector) {
    const Part& part = part_in(sector);
    IntegralSum sum;
    for (u32 i = 0; i < part.integrals.size(); ++i) {
      if (part.weights[i]) sum.push_back({part.integrals.key(i), part.weights[i]});
    }
    std::sort(sum.begin(), sum.end());  // the order of arrival depends on the threads
    return sum;
  }

  // At least as many integrals as the demand has. No other thread may be at work.
  Size waiting(Sector sector) { return part_in(sector).integrals.size(); }

  // Seeds around what the cut leaves of the demand while that helps. Says if only masters are left.
  bool seed_near(Sector sector, SectorSystem& system) {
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

  // Records a sector whose cut reduces its demand. Sectors of one level may run side by side.
  // What the cut leaves besides masters stays in the demand.
  void settle(Sector sector, SectorSystem& system) {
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

  // About how many terms the image of an integral in the demand has, on average.
  double image_length(Sector sector, const Images& images) {
    images.require_fit(equations, sector);
    const IntegralSum sum = demand(sector);
    double terms = 0;
    for (auto [key, weight] : sum) terms += images.most_terms(equations.unpack(key));
    return sum.empty() ? 0 : terms / double(sum.size());
  }

  // Hands a sector's demand on to an equivalent sector, which must be settled later.
  void transfer(Sector sector, const Images& images) {
    images.require_fit(equations, sector);
    LongWords weights;
    Block& block = part_in(sector).mapped;
    block = record_images(equations, parameters_, images, demand(sector), weights);
    for (u32 i = 0; i < weights.size(); ++i) {
      const Key integral = block.inputs.key(i);
      deposit(equations.sector(integral), integral, weights[i]);
    }
  }

  // Runs the blocks at another point and prime. There is no witness if a pivot vanishes there.
  std::optional<Witness> witness(u32 prime, const Words& parameters) {
    require(parameters.size() == parameters_.size() && all_below(parameters, prime),
            "each parameter needs a residue");
    const auto has_scale = [&](Sector sector) { return parts_.count(sector) > 0; };
    return find_witness(recorded(), equations, has_scale, prime, parameters);
  }

  // Joins the sectors' blocks into one program. It uses them up.
  Recording link() {
    const RecordedSolve solve = recorded();
    linked_ = true;
    return link_blocks(solve, parameters_);
  }

  const Identities& equations;

 private:
  static constexpr u32 MOST_ROWS = 1 << 28;

  struct Part {
    std::mutex lock;
    Numbering integrals;
    LongWords weights;
    Block solved, mapped;  // the factorisation, and the images of what that leaves
  };

  Part& part_in(Sector sector) {
    const auto found = parts_.find(sector);
    require_index(found != parts_.end(), "the plan has no such sector");
    return found->second;
  }

  void require_own(Sector sector, const SectorSystem& system) const {
    require(&system.equations == &equations && system.sector == sector,
            "the system belongs to another sector or family");
  }

  void add_output(u32 row, Key integral, Coefficient coefficient) {
    require_index(row < MOST_ROWS, "too many rows");
    const u64 weight = row_weight(row, equations.field.prime());
    deposit(equations.sector(integral), integral,
            equations.field.multiply(weight, coefficient.value));
    if (outputs_.sums.size() <= row) outputs_.sums.resize(row + 1);
    const u32 scalar = outputs_.add_coefficient(std::move(coefficient));
    outputs_.sums[row].push_back({scalar, outputs_.inputs.insert(integral)});
  }

  // Adds a term to the combination, unless its sector is zero.
  void deposit(Sector sector, Key integral, u64 weight) {
    const auto found = parts_.find(sector);
    if (found == parts_.end()) return;
    Part& part = found->second;
    const std::lock_guard guard(part.lock);
    const u32 number = part.integrals.insert(integral);
    part.weights.resize(part.integrals.size());
    part.weights[number] = equations.field.multiply_add(weight, 1, part.weights[number]);
  }

  // Sectors with fewer lines go first. Among those with equally many, the ones that are solved go
  // before those that are mapped to them.
  RecordedSolve recorded() {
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

  LongWords parameters_;
  Numbering masters_;
  std::map<Sector, Part> parts_;
  Block outputs_;  // one sum for each row
  bool linked_ = false;
};

}  // namespace ffi
