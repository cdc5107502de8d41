#include "report.h"

#include <iomanip>
#include <sstream>

#include "shapes.h"

std::string report(double size) {
  std::ostringstream line;
  line << std::fixed << std::setprecision(2) << "square " << shapes::square(size) << ", circle " << shapes::circle(size);
  return line.str();
}
