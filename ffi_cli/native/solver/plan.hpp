// Works out, from the top sector down, which equations reduce a list of sums of integrals.
//
// It follows one random combination of all the sums. In each sector the equations that reduce it
// on the cut are added to it, and what they leave in lower sectors, after all cancellations, is
// what those sectors are asked for. Nothing else is seeded, solved or recorded.
#pragma once
#include <map>
#include <mutex>
#include <optional>

#include "checker.hpp"
#include "sector_system.hpp"
#include "linker.hpp"

namespace ffi {

class Plan {
 public:
  // The program's parameters are those of the equations, then the factors of the terms.
  Plan(const Equations& equations, const std::vector<Sector>& nonzero,
       const std::vector<Key>& masters, const std::vector<u64>& factors);
  Plan(const Plan&) = delete;

  const Equations& equations() const { return equations_; }
  void add_term(u32 row, Key integral, u32 factor);
  void add_equation(u32 row, Equation equation);

  // The part of the combination in one sector. All sectors above must have been settled.
  Sum demand(Sector sector);
  // What the cut leaves of it besides masters.
  std::vector<Key> leftover(Sector sector, SectorSystem& system);
  // Records a sector whose cut reduces its demand. Sectors of one level may run side by side.
  void settle(Sector sector, SectorSystem& system);
  // Runs the blocks at another point and prime. There is no witness if a pivot vanishes there.
  std::optional<Witness> witness(u32 prime, const std::vector<u32>& parameters) const;
  // Joins the sectors' blocks into one program. It uses them up.
  Recording link();

 private:
  struct Part {
    std::mutex lock;
    Numbering integrals;
    std::vector<u64> weights;
    Block block;
  };
  void add_output(u32 row, Key integral, Coefficient coefficient);
  void deposit(Sector sector, Key integral, u64 weight);

  const Equations& equations_;
  std::vector<u64> parameters_;
  Numbering masters_;
  std::map<Sector, Part> parts_;  // a sector comes after all those below it
  Block outputs_;                 // one sum for each row
};

}  // namespace ffi
