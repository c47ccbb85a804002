<?php
// Debian's php-symfony-cache puts this file on the include path. With Composer, require vendor/autoload.php.
require 'Symfony/Component/Cache/autoload.php';

use Symfony\Component\Cache\Adapter\RedisAdapter;
use Symfony\Component\Cache\Adapter\RedisTagAwareAdapter;

$port = $argv[1] ?? 6379;
$cache = new RedisTagAwareAdapter(RedisAdapter::createConnection("redis://127.0.0.1:$port"), 'shop');
$colours = ['apple' => 'red', 'cherry' => 'red', 'lime' => 'green', 'plum' => 'purple'];

$report = function (string $step) use ($cache, $colours) {
    echo "$step: ", implode(' ', array_filter(array_keys($colours), [$cache, 'hasItem'])) ?: 'nothing', "\n";
};

foreach ($colours as $fruit => $colour) {
    $cache->save($cache->getItem($fruit)->set("a $colour $fruit")->tag($colour));
}
$report('cached');

$cache->invalidateTags(['red']);
$report('without the tag red');

$cache->delete('lime');
$report('without lime');

$cache->clear();
$report('cleared');
