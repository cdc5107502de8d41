#include "shapes.h"

namespace shapes {

double square(double side) { return side * side; }

double circle(double radius) { return 3.14159265358979 * radius * radius; }

}
