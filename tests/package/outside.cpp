#include <storyboard/client.h>

#include <iostream>

int main(int /*argc*/, char** argv) {
  const storyboard::Client client(argv[1]);
  storyboard::idl::Query query;
  query.question.__set_quantiles({1});
  try {
    std::cout << client.ask(argv[2], query).rows[0].quantiles[0].estimate << '\n';
  } catch (const storyboard::idl::ServiceError& error) {
    std::cout << error.message << '\n';
  }
}
