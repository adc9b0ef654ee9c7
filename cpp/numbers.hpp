// The number in one cell of a table, whatever its decimal mark.
#pragma once

#include <cstdint>
#include <string_view>

namespace otvisens {

// A doubtful mark could also separate thousands, as in 1.234 or 12,500.
enum class Spelling : std::uint8_t { whole, dot, doubtful_dot, comma, doubtful_comma, other };

// Reads either mark as a decimal one, and Fortran's exponents. `value` is NaN for Spelling::other.
Spelling read_number(std::string_view cell, double& value);

// Splits a line at `separator`, or at runs of blanks if that is a space, and reads its cells.
// Returns false if it holds a quote or has not exactly `width` cells, give or take an empty last one.
bool read_line(std::string_view line, char separator, std::size_t width, double* values, std::uint8_t* spellings);

}  // namespace otvisens
