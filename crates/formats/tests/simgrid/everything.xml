<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <zone id="world" routing="Floyd">
    <cluster id="flat" prefix="f" suffix="" radical="0-1,5" speed="1Gf" bw="1Gbps" lat="1us" bb_bw="2Gbps" bb_lat="2us" limiter_link="3Gbps" router_id="door"/>
    <cluster id="torus" prefix="t" suffix="" radical="0-3" speed="1Gf" bw="1Gbps" lat="1us" topology="TORUS" topo_parameters="2,2" loopback_bw="1GBps"/>
    <cluster id="tree" prefix="e" suffix="" radical="0-3" speed="1Gf" bw="1Gbps" lat="1us" topology="FAT_TREE" topo_parameters="2;2,2;1,2;1,2"/>
    <cluster id="fly" prefix="d" suffix="" radical="0-3" speed="1Gf" bw="1Gbps" lat="1us" topology="DRAGONFLY" topo_parameters="2,2;1,1;2,3;1"/>
    <zone id="rack" routing="Cluster">
      <host id="a" speed="2Gf,1Gf" pstate="1" core="2">
        <prop id="wattage_per_state" value="1:2:3,4:5:6"/>
      </host>
      <link id="s" bandwidth="1GBps" latency="1ms" sharing_policy="SPLITDUPLEX"/>
      <host_link id="a" up="s_UP" down="s_DOWN"/>
      <cabinet id="k" prefix="k" suffix="" radical="1-2" speed="1Gf" bw="1GBps" lat="1ms"/>
      <backbone id="bb" bandwidth="2GBps" latency="0"/>
    </zone>
    <zone id="peers" routing="Vivaldi">
      <peer id="p" speed="1Gf" bw_in="1MBps" bw_out="2MBps" coordinates="1 2 3"/>
      <router id="q" coordinates="0 0 0"/>
    </zone>
    <zone id="pair" routing="Full">
      <host id="b" speed="1Gf"/>
      <host id="c" speed="1Gf"/>
      <link id="x" bandwidth="1MBps" latency="2ms"/>
      <route src="b" dst="c"><link_ctn id="s" direction="UP"/></route>
      <bypassRoute src="c" dst="b"><link_ctn id="x"/></bypassRoute>
    </zone>
    <zoneRoute src="flat" dst="torus" gw_src="door" gw_dst="t0"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="torus" dst="tree" gw_src="t3" gw_dst="e1"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="tree" dst="fly" gw_src="e2" gw_dst="d0"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="fly" dst="rack" gw_src="d3" gw_dst="a"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="rack" dst="flat" gw_src="k1" gw_dst="door"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="peers" dst="flat" gw_src="q" gw_dst="f5"><link_ctn id="x"/></zoneRoute>
    <zoneRoute src="pair" dst="flat" gw_src="b" gw_dst="f0"><link_ctn id="x"/></zoneRoute>
    <bypassZoneRoute src="pair" dst="peers" gw_src="c" gw_dst="p"><link_ctn id="bb"/></bypassZoneRoute>
    <trace id="blink" periodicity="9">
      1 1
      2 3
      LOOPAFTER 2
    </trace>
    <trace_connect kind="HOST_AVAIL" trace="blink" element="a"/>
    <trace_connect kind="BANDWIDTH" trace="blink" element="x"/>
    <trace_connect kind="LATENCY" trace="blink" element="x"/>
  </zone>
</platform>
