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

class Plan {
 public:
  // The program's parameters are those of the equations, then the factors of the terms.
  Plan(const Equations& equations, const std::vector<Sector>& nonzero, const Keys& masters,
       const LongWords& factors);
  Plan(const Plan&) = delete;

  void add_term(u32 row, Key integral, u32 factor);
  void add_equation(u32 row, Key seed, u32 identity);

  // The part of the combination in one sector. All sectors above must have been settled.
  IntegralSum demand(Sector sector);
  // At least as many integrals as the demand has. No other thread may be at work.
  Size waiting(Sector sector) { return part_in(sector).integrals.size(); }
  // Seeds around what the cut leaves of it, as long as that helps. Says if only masters are left.
  bool seed_near(Sector sector, SectorSystem& system);
  // Records a sector whose cut reduces its demand. Sectors of one level may run side by side.
  // What the cut leaves besides masters stays in the demand.
  void settle(Sector sector, SectorSystem& system);
  // About how many terms the image of an integral in the demand has, on average.
  double image_length(Sector sector, const Images& images);
  // Hands a sector's demand on to an equivalent sector, which must be settled later.
  void transfer(Sector sector, const Images& images);
  // Runs the blocks at another point and prime. There is no witness if a pivot vanishes there.
  std::optional<Witness> witness(u32 prime, const Words& parameters);
  // Joins the sectors' blocks into one program. It uses them up.
  Recording link();

  const Equations& equations;

 private:
  struct Part {
    std::mutex lock;
    Numbering integrals;
    LongWords weights;
    Block solved, mapped;  // the factorisation, and the images of what that leaves
  };

  Part& part_in(Sector sector);
  void require_own(Sector sector, const SectorSystem& system) const;
  void add_output(u32 row, Key integral, Coefficient coefficient);
  void deposit(Sector sector, Key integral, u64 weight);
  RecordedSolve recorded();

  LongWords parameters_;
  Numbering masters_;
  std::map<Sector, Part> parts_;
  Block outputs_;  // one sum for each row
  bool linked_ = false;
};

}  // namespace ffi
