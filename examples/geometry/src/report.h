#pragma once

#include <string>

// The areas of the square and the circle of one size, on a line.
std::string report(double size);
