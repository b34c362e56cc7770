<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<!-- 128 nodes of 32 cores on a two-level fat tree of full bisection: 16 nodes and 16 uplinks on
     each of 8 switches. A link carries 100 Gbit/s each way, after 0.5 µs. Within a node, all
     messages share 50 GB/s. A core is as fast as the one that runs the simulation. -->
<platform version="4.1">
  <zone id="site" routing="Full">
    <cluster id="cluster" prefix="node" suffix="" radical="0-127" core="32" speed="1Gf"
             topology="FAT_TREE" topo_parameters="2;16,8;1,16;1,1"
             bw="100Gbps" lat="0.5us" sharing_policy="SPLITDUPLEX"
             loopback_bw="50GBps" loopback_lat="0.3us"/>
  </zone>
</platform>
