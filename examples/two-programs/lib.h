#ifndef LIB_H
#define LIB_H

void greet(const char *name);

#endif
