#include "common/s3/settings.h"

#include <gtest/gtest.h>

#include <map>

#include "common/s3/client.h"
#include "common/s3/xml.h"

namespace storyboard {
namespace {

constexpr std::string_view kConfig = R"(
# a comment
[default]
region = eu-west-1

[profile  lab]
region=ap-south-1
endpoint_url = http://general.invalid
services = mine
s3 =
  addressing_style = virtual
max_attempts = 4

[services mine]
sqs =
  endpoint_url = http://queues.invalid
s3 =
  endpoint_url = http://objects.invalid:9000/
)";

S3Settings settings_with(std::map<std::string, std::string> variables) {
  return read_settings([&](const char* name) { return variables[name]; }, kConfig);
}

std::string url_with(std::map<std::string, std::string> variables,
                     const std::string& bucket = "logs") {
  const S3Settings settings = settings_with(std::move(variables));
  return settings.url_of(bucket, settings.region);
}

TEST(S3Settings, BucketsOfAwsAreInTheHostIfItsCertificateCoversThem) {
  EXPECT_EQ(url_with({}), "https://logs.s3.eu-west-1.amazonaws.com");
  EXPECT_EQ(url_with({}, "a.b"), "https://s3.eu-west-1.amazonaws.com/a.b");
  EXPECT_EQ(url_with({{"AWS_REGION", "cn-north-1"}, {"AWS_DEFAULT_REGION", "us-west-2"}}),
            "https://logs.s3.cn-north-1.amazonaws.com.cn");
  EXPECT_EQ(url_with({{"AWS_REGION", "eusc-de-east-1"}}),
            "https://logs.s3.eusc-de-east-1.amazonaws.eu");
  EXPECT_EQ(url_with({{"AWS_REGION", "us-isob-east-1"}}),
            "https://logs.s3.us-isob-east-1.sc2s.sgov.gov");
  EXPECT_EQ(url_with({{"AWS_PROFILE", "other"}}), "https://logs.s3.us-east-1.amazonaws.com");
}

TEST(S3Settings, TheMostSpecificEndpointCounts) {
  EXPECT_EQ(url_with({{"AWS_PROFILE", "lab"}}), "http://logs.objects.invalid:9000");
  EXPECT_EQ(settings_with({{"AWS_PROFILE", "lab"}}).attempts, 4);
  EXPECT_EQ(url_with({{"AWS_PROFILE", "lab"}, {"AWS_ENDPOINT_URL", "https://a.invalid"}}),
            "https://logs.a.invalid");
  EXPECT_EQ(url_with({{"AWS_ENDPOINT_URL", "http://a.invalid"},
                      {"AWS_ENDPOINT_URL_S3", "http://b.invalid"}}),
            "http://b.invalid/logs");
  EXPECT_EQ(url_with({{"AWS_PROFILE", "lab"}, {"AWS_IGNORE_CONFIGURED_ENDPOINT_URLS", "True"}}),
            "https://logs.s3.ap-south-1.amazonaws.com");
}

TEST(S3Settings, WhatWouldLeadElsewhereIsRefused) {
  EXPECT_THROW(settings_with({{"AWS_REGION", "x.invalid/"}}), IoError);
  EXPECT_THROW(settings_with({{"AWS_ENDPOINT_URL", "a.invalid:9000"}}), IoError);
  EXPECT_THROW(settings_with({{"AWS_MAX_ATTEMPTS", "0"}}), IoError);
  for (const char* path : {"s3://", "s3:///key", "s3://a@b/key", "s3://a:1/key", "s3://../key"})
    EXPECT_THROW(S3Path{path}, UsageError) << path;
  EXPECT_EQ(S3Path("s3://a.b/c d//e?").key, "c d//e?");
}

TEST(S3Xml, TextKeepsItsSpacesAndAnythingElseIsNoElement) {
  EXPECT_EQ(parse_xml("<?xml version='1.0'?><a x='1'><b/><c> &lt;&#233; </c></a>").text_of("c"),
            " <é ");
  std::string deep;
  for (int i = 0; i < 1'000'000; ++i) deep += "<a>";
  for (const std::string& text : {std::string("<a><b>"), std::string("{}"), std::string(), deep})
    EXPECT_EQ(parse_xml(text).name, "");
}

}  // namespace
}  // namespace storyboard
