#pragma once

#include <cxxabi.h>

#include <exception>
#include <new>
#include <pdes/core/machine.hpp>
#include <pdes/core/text.hpp>
#include <stdexcept>
#include <string>
#include <string_view>
#include <typeinfo>

namespace pdes::detail {

/// What to tell the user of a program about the exception that is being handled, whatever its type. `remedy` says how
/// this program can do with less memory.
inline std::string current_exception_message(std::string_view remedy) {
  const auto out_of_memory = [&] {
    return concat("out of memory, of which this process may use ", readable_size(static_cast<double>(usable_memory())),
                  "; ", remedy);
  };
  try {
    throw;
  } catch (const std::bad_alloc&) {
    return out_of_memory();
  } catch (const std::length_error& thrown) {  // A container was asked for more than any machine has.
    return concat(thrown.what(), ": ", out_of_memory());
  } catch (const std::exception& thrown) {
    return thrown.what();
  } catch (const std::string& thrown) {
    return thrown;
  } catch (const char* thrown) {
    return thrown != nullptr ? thrown : "a null pointer was thrown";
  } catch (...) {
    const std::type_info* const type = abi::__cxa_current_exception_type();
    return concat("the program threw ", type != nullptr ? readable_name(*type) : "something",
                  ", which is no std::exception");
  }
}

}  // namespace pdes::detail
