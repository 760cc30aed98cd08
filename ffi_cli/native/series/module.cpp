// The Python side of the series solver. _series.pyi describes each name.
#include <nanobind/operators.h>

#include "common/bindings.hpp"
#include "common/processor.hpp"
#include "series.hpp"

using namespace ffi;
using namespace nb::literals;

namespace {

// Powers of t are added as ints, so those that come from outside must be far from overflowing.
int checked_power(int power, int lowest = -(1 << 24)) {
  require(lowest <= power && power <= 1 << 24, "a power or a number of terms is out of range");
  return power;
}

void make_number(Number* self, const std::vector<nb::bytes>& parts, int exponent, int bits) {
  std::vector<std::string_view> views;
  for (const nb::bytes& part : parts) views.emplace_back(part.c_str(), part.size());
  new (self) Number(from_parts(views, exponent, bits));
}

std::vector<std::vector<int>> digits_of(const Number& number) {
  std::vector<std::vector<int>> parts(2 * LANES);
  for (const Digit& digit : number.digits) {
    for (int lane = 0; lane < LANES; ++lane) {
      parts[lane].push_back(int(digit.re[lane]));
      parts[LANES + lane].push_back(int(digit.im[lane]));
    }
  }
  return parts;
}

void make_series(LogSeries* self, int start, Numbers terms) {
  new (self) LogSeries{{Series{checked_power(start), std::move(terms)}}};
}

std::vector<int> starts_of(const LogSeries& self) {
  std::vector<int> starts;
  for (const Series& series : self.logs) starts.push_back(series.start);
  return starts;
}

void make_matrix(Matrix* self, const Array<const i32>& layout, const Input<2, i32>& terms,
                 const Input<1, u8>& bytes, const Number& eps) {
  require(layout.size() % 2 == 0 && terms.shape(1) == 3, "the shapes of the arrays do not match");
  std::string_view unread(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  std::vector<ExactTerm> all;
  for (const i32 *term = terms.begin(), *end = terms.end(); term != end; term += 3) {
    const Size length = term[2];
    require_index(length <= unread.size(), "a term lacks its coefficient");
    all.push_back({checked_power(term[0], 0), checked_power(term[1], 0), unread.substr(0, length)});
    unread.remove_prefix(length);
  }
  std::vector<ExactPolynomial> polynomials;
  const ExactTerm *next = all.data(), *end = next + all.size();
  for (const i32* entry = layout.begin(); entry != layout.end(); entry += 2) {
    const int column = entry[0], count = entry[1];
    require(column < 0 || !polynomials.empty(), "a row must begin with its denominator");
    require_index(0 < count && count <= end - next, "a polynomial lacks its terms");
    require(std::is_sorted(next, next + count, [](auto& a, auto& b) { return a.power < b.power; }),
            "the powers of the variable must ascend");
    polynomials.push_back({column, next, next + count});
    next += count;
  }
  require(next == end && unread.empty(), "some terms belong to no polynomial");
  new (self) Matrix(polynomials, eps);
}

template <class Type>
const Type* pointer_or_null(nb::handle object) {
  require(object.is_none() || nb::isinstance<Type>(object), "an entry is of the wrong type");
  return object.is_none() ? nullptr : nb::cast<const Type*>(object);
}

Matrix::Columns columns_of(const nb::list& series) {
  Matrix::Columns columns;
  for (nb::handle each : series) columns.push_back(pointer_or_null<LogSeries>(each));
  return columns;
}

std::vector<LogSeries> times(const Matrix& self, const nb::list& series, int terms) {
  const Matrix::Columns columns = columns_of(series);
  nb::gil_scoped_release unlocked;
  return self.times(columns, checked_power(terms, 0));
}

std::vector<LogSeries> solve(const Matrix& self, const nb::list& known, const nb::list& rows,
                             int terms) {
  const Matrix::Columns columns = columns_of(known);
  std::vector<Unknown> unknowns;
  for (nb::handle row : rows) {
    require(nb::isinstance<Reciprocals>(row[0]), "a row needs its reciprocals");
    unknowns.push_back({nb::cast<Reciprocals*>(row[0]), checked_power(nb::cast<int>(row[1])),
                        pointer_or_null<Number>(row[2]), pointer_or_null<LogSeries>(row[3])});
  }
  nb::gil_scoped_release unlocked;
  return self.solve(columns, unknowns, checked_power(terms, 0));
}

}  // namespace

NB_MODULE(_series, module) {
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const DivisionByZero&) {
      PyErr_SetString(PyExc_ZeroDivisionError, "division by zero");
    }
  });
  module.attr("LANES") = LANES;
  module.attr("DIGIT_BITS") = DIGIT_BITS;
  module.attr("MOST_BITS") = MOST_BITS;
  module.def("allow_avx2", allow_avx2, "allowed"_a);

  nb::class_<Number>(module, "Number")
      .def("__init__", make_number)
      .def_ro("exponent", &Number::exponent)
      .def_ro("magnitude", &Number::magnitude)
      .def("digits", digits_of)
      .def("reciprocal", reciprocal)
      .def("__bool__", [](const Number& self) { return !self.is_zero(); })
      .def(-nb::self)
      .def(nb::self + nb::self)
      .def(nb::self - nb::self)
      .def(nb::self * nb::self);

  nb::class_<LogSeries>(module, "Series")
      .def("__init__", make_series)
      .def("at_one", &LogSeries::at_one)
      .def("term", &LogSeries::term, "power"_a, "log"_a = 0)
      .def("trim", &LogSeries::trim)
      .def_prop_ro("magnitude", &LogSeries::magnitude)
      .def_prop_ro("starts", starts_of);

  nb::class_<Reciprocals>(module, "Reciprocals").def(nb::init<Number>());

  nb::class_<Matrix>(module, "Matrix")
      .def("__init__", make_matrix, Unlocked())
      .def("scaled", &Matrix::scaled, "scale"_a, "power"_a, "derivative"_a = false, Unlocked())
      .def("shifted", &Matrix::shifted, Unlocked())
      .def("at_one", &Matrix::at_one)
      .def("times", times)
      .def("solve", solve);
}
