#include "framework/observations/readers/providers.hpp"

#include <fnmatch.h>

#include <algorithm>

namespace covey {
namespace {

constexpr std::string_view in_situ = "sea_water_temperature";
constexpr std::string_view salinity = "sea_water_practical_salinity";
constexpr std::string_view sst = "sea_surface_temperature";

/// Argo user's manual: profile files, and reference table 2.
Provider argo() {
  return {.name = "Argo",
          .signs = {"N_PROF N_LEVELS"},
          .types = {{"TEMP", in_situ}, {"PSAL", salinity}, {"DOXY"}, {"CHLA"}, {"NITRATE"}},
          .columns = {{"x", "LONGITUDE"},
                      {"y", "LATITUDE"},
                      {"z", "PRES PRES_ADJUSTED"},
                      {"time", "JULD"},
                      {"flag", "{value}_QC"}},
          .good_flags = {1, 2},
          .further_flags = "{z}_QC POSITION_QC JULD_QC",
          .adjusted = "_ADJUSTED",
          .data_mode = "DATA_MODE"};
}

/// Also the in-situ files of Copernicus Marine.
Provider oceansites() {
  return {.name = "OceanSITES",
          .signs = {"OceanSITES", "TIME LATITUDE LONGITUDE POSITION_QC"},
          .types = {{"TEMP", in_situ}, {"PSAL", salinity}, {"UCUR"}, {"VCUR"}, {"EWCT"}, {"NSCT"}},
          .columns = {{"x", "LONGITUDE"},
                      {"y", "LATITUDE"},
                      {"z", "DEPH DEPTH PRES"},
                      {"time", "TIME"},
                      {"flag", "{value}_QC"}},
          .good_flags = {1, 2},
          .further_flags = "{z}_QC POSITION_QC TIME_QC",
          .parallel_dimensions = "TIME LATITUDE LONGITUDE POSITION",
          .adjusted = "_ADJUSTED"};
}

Provider gtspp() {
  return {.name = "GTSPP",
          .signs = {"GTSPP"},
          .types = {{.name = "temperature", .standard_name = in_situ, .flag = "TEMP_qparm"},
                    {.name = "salinity", .standard_name = salinity, .flag = "PSAL_qparm"}},
          .columns = {{"flag", "{value}_quality_flag"}},
          .good_flags = {1, 2},
          .further_flags =
              "DEPH_qparm q_pos q_date_time z_variable_quality_flag "
              "position_quality_flag time_quality_flag"};
}

/// GHRSST Data Specification 2: levels 2P and 3.
Provider ghrsst() {
  return {
      .name = "GHRSST",
      .signs = {"sst_dtime", "sses_standard_deviation", "sea_surface_temperature quality_level"},
      .types = {{"sea_surface_temperature", sst}},
      .columns = {{"error", "sses_standard_deviation"},
                  {"bias", "sses_bias"},
                  {"flag", "quality_level"}},
      .good_flags = {4, 5},
      .time_offset = "sst_dtime",
      .surface = true};
}

Provider ghrsst_level_4() {
  return {.name = "GHRSST L4",
          .signs = {"analysed_sst"},
          .types = {{"analysed_sst", sst}},
          .columns = {{"error", "analysis_error"}},
          .surface = true};
}

/// JEDI's files, with a group for each role.
Provider ioda() {
  return {
      .name = "IODA",
      .signs = {"MetaData/latitude MetaData/longitude"},
      .values = "ObsValue/{}",
      .types = {{"waterTemperature", in_situ},
                {"seaSurfaceTemperature", sst, "", "sst tos"},
                {"salinity", salinity},
                {"seaSurfaceSalinity", "sea_surface_salinity", "", "sss sos"},
                {"airTemperature", "air_temperature"}},
      .only_listed = false,
      .columns = {{"x", "MetaData/longitude"},
                  {"y", "MetaData/latitude"},
                  {"z", "MetaData/depth MetaData/pressure MetaData/air_pressure MetaData/height"},
                  {"time", "MetaData/dateTime MetaData/datetime"},
                  {"error", "ObsError/{}"},
                  {"flag", "PreQC/{}"}}};
}

/// The files of ROMS' 4D-Var.
Provider roms() {
  return {.name = "ROMS",
          .signs = {"obs_value obs_error", "obs_value obs_type"},
          .values = "obs_value",
          .types = {{"zeta", "sea_surface_height", "m", "ssh"},
                    {"ubar", "", "m/s"},
                    {"vbar", "", "m/s"},
                    {"u", "", "m/s"},
                    {"v", "", "m/s"},
                    {"temperature", "sea_water_potential_temperature", "degC", "temp"},
                    {"salinity", salinity, "psu", "salt"}},
          .columns = {{"x", "obs_lon obs_Xgrid"},
                      {"y", "obs_lat obs_Ygrid"},
                      {"z", "obs_depth"},
                      {"time", "obs_time"},
                      {"error", "obs_error"}},
          .type_numbers = "obs_type",
          .roms_positions = true};
}

/// The standard meteorological tables of the National Data Buoy Center. Those in real time mark a
/// missing value by MM, and the historical ones by nines.
Provider ndbc() {
  return {.name = "NDBC",
          .signs = {"MM DD hh WSPD", "MM DD hh WTMP"},
          .types = {{"WDIR", "wind_from_direction", "degree", "", 999},
                    {"WSPD", "wind_speed", "m/s", "", 99},
                    {"GST", "wind_speed_of_gust", "m/s", "", 99},
                    {"WVHT", "sea_surface_wave_significant_height", "m", "hs swh", 99},
                    {"DPD", "", "s", "", 99},
                    {"APD", "", "s", "", 99},
                    {"MWD", "", "degree", "", 999},
                    {"PRES", "air_pressure_at_mean_sea_level", "hPa", "slp psl msl mslp", 9999},
                    {"BAR", "air_pressure_at_mean_sea_level", "hPa", "slp psl msl mslp", 9999},
                    {"ATMP", "air_temperature", "degC", "t2 t2m tas", 999},
                    {"WTMP", sst, "degC", "sst tos thetao", 999},
                    {"DEWP", "dew_point_temperature", "degC", "", 999},
                    {"VIS", "", "nautical_mile", "", 99},
                    {"TIDE", "", "ft", "", 99}},
          .surface = true};
}

/// The tab-separated RDB tables of the US Geological Survey. A type is a parameter code.
Provider usgs() {
  return {.name = "USGS",
          .signs = {"agency_cd site_no"},
          .values = "[0-9]*_{} [0-9]*_{}_[0-9][0-9][0-9][0-9][0-9]",
          .types = {{"00060", "water_volume_transport_in_river_channel", "ft3/s"},
                    {"00065", "water_surface_height_above_reference_datum", "ft"},
                    {"00010", "", "degC"},
                    {"00045", "", "inch"},
                    {"00095", "", "uS/cm"},
                    {"00480", "sea_water_salinity", "1e-3"},
                    {"72019", "", "ft"}},
          .columns = {{"x", "dec_long_va"}, {"y", "dec_lat_va"}},
          .missing_words = "Ice Eqp Ssn Dis Rat Mnt Fld Dry Bkw Pr Tst Zfl ZFl ***",
          .time_zone = "tz_cd",
          .surface = true};
}

}  // namespace

const ProviderType* Provider::type(std::string_view type_name) const {
  const auto found = std::ranges::find(types, type_name, &ProviderType::name);
  return found == types.end() ? nullptr : &*found;
}

std::string Provider::type_of(const std::string& value) const {
  for (const std::string& pattern : words_of(values)) {
    for (const ProviderType& listed : types) {
      const std::string own = filled_in(pattern, "{}", listed.name);
      if (fnmatch(own.c_str(), value.c_str(), 0) == 0) return std::string(listed.name);
    }
    const std::string head = pattern.substr(0, pattern.find("{}"));
    if (!only_listed && value.starts_with(head)) return value.substr(head.size());
  }
  return "";
}

const Provider& provider_of(const std::set<std::string>& names) {
  static const std::vector<Provider> providers{
      argo(), oceansites(), gtspp(), ghrsst(), ghrsst_level_4(), ioda(), roms(), ndbc(), usgs()};
  static const Provider none;
  const auto present = [&](const std::string& name) { return names.contains(name); };
  for (const Provider& provider : providers) {
    for (const std::string_view sign : provider.signs) {
      if (std::ranges::all_of(words_of(sign), present)) return provider;
    }
  }
  return none;
}

std::vector<std::string> words_of(std::string_view list, std::string_view separators) {
  std::vector<std::string> words;
  while (!list.empty()) {
    const std::size_t length = std::min(list.find_first_of(separators), list.size());
    if (length > 0) words.emplace_back(list.substr(0, length));
    list.remove_prefix(std::min(length + 1, list.size()));
  }
  return words;
}

std::string filled_in(std::string_view list, std::string_view placeholder, std::string_view text) {
  std::string filled(list);
  for (std::size_t at = filled.find(placeholder); at != std::string::npos;
       at = filled.find(placeholder, at + text.size())) {
    filled.replace(at, placeholder.size(), text);
  }
  return filled;
}

}  // namespace covey
