// The Python side of the series solver. native/_series.pyi describes each name.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/operators.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <stdexcept>

#include "series.hpp"

namespace nb = nanobind;
using namespace ffi;
using namespace nb::literals;

namespace {

template <typename T>
using Array = nb::ndarray<const T, nb::c_contig, nb::device::cpu>;
using Unlocked = nb::call_guard<nb::gil_scoped_release>;

template <typename T>
const T* pointer_or_null(nb::handle object) {
  return object.is_none() ? nullptr : nb::cast<const T*>(object);
}

Matrix::Columns columns_of(const nb::list& series) {
  Matrix::Columns columns;
  for (nb::handle each : series) columns.push_back(pointer_or_null<LogSeries>(each));
  return columns;
}

std::vector<std::vector<int>> digits_of(const Number& number) {
  std::vector<std::vector<int>> parts(2 * LANES);
  for (const Digit& digit : number.digits)
    for (int lane = 0; lane < LANES; ++lane) {
      parts[lane].push_back(int(digit.re[lane]));
      parts[LANES + lane].push_back(int(digit.im[lane]));
    }
  return parts;
}

void translate_division(const std::exception_ptr& thrown, void*) {
  try {
    std::rethrow_exception(thrown);
  } catch (const std::domain_error& error) {
    PyErr_SetString(PyExc_ZeroDivisionError, error.what());
  }
}

}  // namespace

NB_MODULE(_series, module) {
  nb::register_exception_translator(translate_division);
  module.attr("LANES") = LANES;
  module.attr("DIGIT_BITS") = DIGIT_BITS;
  module.attr("MOST_BITS") = MOST_BITS;

  nb::class_<Number>(module, "Number")
      .def("__init__",
           [](Number* self, const std::vector<nb::bytes>& parts, int exponent, int bits) {
             std::vector<std::string_view> views;
             for (const nb::bytes& part : parts) views.emplace_back(part.c_str(), part.size());
             new (self) Number(from_parts(views, exponent, bits));
           })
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
      .def("__init__",
           [](LogSeries* self, int start, std::vector<Number> terms) {
             new (self) LogSeries{{Series{start, std::move(terms)}}};
           })
      .def("at_one", &LogSeries::at_one)
      .def("term", &LogSeries::term, "power"_a, "log"_a = 0)
      .def("trim", &LogSeries::trim)
      .def_prop_ro("magnitude", &LogSeries::magnitude)
      .def_prop_ro("starts", [](const LogSeries& self) {
        std::vector<int> starts;
        for (const Series& series : self.logs) starts.push_back(series.start);
        return starts;
      });

  nb::class_<Reciprocals>(module, "Reciprocals").def(nb::init<Number>());

  nb::class_<Matrix>(module, "Matrix")
      .def("__init__",
           [](Matrix* self, Array<int32_t> layout, Array<int32_t> terms, Array<uint8_t> bytes,
              const Number& eps) {
             nb::gil_scoped_release unlocked;
             const auto text = reinterpret_cast<const char*>(bytes.data());
             new (self) Matrix({layout.size() / 2, layout.data(), terms.data(), text}, eps);
           })
      .def("scaled", &Matrix::scaled, "scale"_a, "power"_a, "derivative"_a = false, Unlocked())
      .def("shifted", &Matrix::shifted, Unlocked())
      .def("at_one", nb::overload_cast<const std::vector<const Number*>&>(&Matrix::times, nb::const_))
      .def("times",
           [](const Matrix& self, const nb::list& series, int terms) {
             const Matrix::Columns columns = columns_of(series);
             nb::gil_scoped_release unlocked;
             return self.times(columns, terms);
           })
      .def("solve", [](const Matrix& self, const nb::list& known, const nb::list& rows, int terms) {
        const Matrix::Columns columns = columns_of(known);
        std::vector<Unknown> unknowns;
        for (nb::handle row : rows)
          unknowns.push_back({nb::cast<Reciprocals*>(row[0]), nb::cast<int>(row[1]),
                              pointer_or_null<Number>(row[2]), pointer_or_null<LogSeries>(row[3])});
        nb::gil_scoped_release unlocked;
        return self.solve(columns, unknowns, terms);
      });
}
