#include "framework/base/text.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>

#include "covey/base.hpp"

namespace covey {
namespace {

bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }

/// Surrogates are encoded one by one: nothing that is looked for lies beyond the basic plane.
void append_utf8(unsigned code, std::string& text) {
  if (code < 0x80) {
    text += char(code);
    return;
  }
  if (code < 0x800) {
    text += char(0xc0 | code >> 6);
  } else {
    text += char(0xe0 | code >> 12);
    text += char(0x80 | (code >> 6 & 0x3f));
  }
  text += char(0x80 | (code & 0x3f));
}

std::optional<double> parse_whole(std::string_view text) {
  double number = 0;
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (failure != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace

MappedFile::MappedFile(const std::string& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  struct stat status{};
  int failure = descriptor < 0 || fstat(descriptor, &status) != 0 ? errno : 0;
  if (failure == 0 && status.st_size > 0) {
    size_ = status.st_size;
    void* const address = mmap(nullptr, size_, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (address == MAP_FAILED) failure = errno;
    address_ = static_cast<char*>(address);
  }
  if (descriptor >= 0) close(descriptor);
  if (failure == ENOMEM) {
    throw InputError(
        fmt::format("{}: its {:.0f} MB do not fit in the memory that `ulimit -v` "
                    "leaves a rank; raise the limit, or split the file",
                    path, double(size_) / 1e6));
  }
  if (failure != 0) throw InputError(path + ": cannot be read: " + std::strerror(failure));
}

MappedFile::~MappedFile() {
  if (address_ != nullptr) munmap(address_, size_);
}

std::string_view decode_text(std::string_view bytes, std::string& storage) {
  if (bytes.starts_with("\xef\xbb\xbf")) return bytes.substr(3);
  const bool big_endian = bytes.starts_with("\xfe\xff");
  if (!big_endian && !bytes.starts_with("\xff\xfe")) return bytes;
  for (std::size_t at = 2; at + 1 < bytes.size(); at += 2) {
    const unsigned first = static_cast<unsigned char>(bytes[at]);
    const unsigned second = static_cast<unsigned char>(bytes[at + 1]);
    append_utf8(big_endian ? first << 8 | second : second << 8 | first, storage);
  }
  return storage;
}

std::string_view take_line(std::string_view& text) {
  std::size_t length = 0;
  while (length < text.size() && text[length] != '\n' && text[length] != '\r') ++length;
  const std::string_view line = text.substr(0, length);
  text.remove_prefix(length);
  if (text.starts_with('\r')) text.remove_prefix(1);
  if (text.starts_with('\n')) text.remove_prefix(1);
  return line;
}

std::size_t line_number(std::string_view text, std::string_view part) {
  std::size_t number = 0;
  while (!text.empty() && text.data() <= part.data()) {
    take_line(text);
    ++number;
  }
  return std::max<std::size_t>(number, 1);
}

std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

bool has_word(std::string_view words, const std::string& word) {
  return !word.empty() && fmt::format(" {} ", words).find(fmt::format(" {} ", word)) != words.npos;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter += 'a' - 'A';
  }
  return lower;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  std::ranges::replace_if(shown, [](unsigned char letter) { return letter < ' '; }, ' ');
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

std::optional<double> parse_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (const auto number = parse_whole(text)) return number;
  const std::size_t exponent = text.find_first_of("dD");
  if (exponent == std::string_view::npos) return std::nullopt;
  std::string respelled(text);
  respelled[exponent] = 'e';
  return parse_whole(respelled);
}

std::optional<double> parse_bytes(std::string_view text) {
  const std::string spelled = lower_case(trim(text));
  const std::size_t at = spelled.find_first_of("bkmgt");
  if (at == std::string::npos) return std::nullopt;
  const std::size_t power = std::string_view("bkmgt").find(spelled[at]);
  const std::string_view rest = std::string_view(spelled).substr(at + 1);
  if (!rest.empty() && (power == 0 || (rest != "b" && rest != "ib"))) return std::nullopt;
  const double bytes = parse_number(trim(std::string_view(spelled).substr(0, at))).value_or(0) *
                       std::pow(rest == "ib" ? 1024 : 1000, power);
  return bytes > 0 && std::isfinite(bytes) ? std::optional(bytes) : std::nullopt;
}

}  // namespace covey
