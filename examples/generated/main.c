void greet_all(void);

int main(void) {
  greet_all();
  return 0;
}
