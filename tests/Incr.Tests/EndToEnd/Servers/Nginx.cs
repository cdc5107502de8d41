using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Incr.Tests.EndToEnd;

/// <summary>A cache on Bazel's HTTP protocol. It knows the user <c>team</c>, whose password is <c>s3cret</c>.</summary>
internal sealed class Nginx : Server
{
    public const string AsksForLogin = "auth_basic cache; auth_basic_user_file users;";

    /// <param name="directives">More for its server block.</param>
    /// <param name="hasTls">If so, its certificate is in the file <c>certificate</c>.</param>
    public Nginx(string directives = "", bool hasTls = false)
    {
        Url = $"{(hasTls ? "https" : "http")}://127.0.0.1:{Port}";
        Files["users"] = "team:{PLAIN}s3cret\n";
        Files["nginx.conf"] = $$"""
            daemon off;
            master_process off;
            pid pid;
            events {}
            http {
              log_format brief '$request_method $uri $status $http_authorization';
              access_log requests brief;
              client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
              uwsgi_temp_path temp; scgi_temp_path temp;
              server {
                listen 127.0.0.1:{{Port}} {{(
                hasTls ? "ssl; ssl_certificate certificate; ssl_certificate_key key" : ""
            )}};
                root data;
                dav_methods PUT;
                create_full_put_path on;
                client_max_body_size 0;
                {{directives}}
              }
            }
            """;
        if (hasTls)
            Certify();
        Start("nginx", "-p", Files.Root, "-c", "nginx.conf", "-e", "stderr");
    }

    public string Url { get; }

    public string Data => Files.PathOf("data");

    /// <summary>Each as its method, path, status and credentials.</summary>
    public string[] Requests => Files["requests"]!.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    private void Certify()
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var (request, names) = (
            new CertificateRequest("CN=cache", key, HashAlgorithmName.SHA256),
            new SubjectAlternativeNameBuilder()
        );
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(names.Build());
        using var certificate = request.CreateSelfSigned(DateTime.Now.AddDays(-1), DateTime.Now.AddDays(1));
        (Files["certificate"], Files["key"]) = (certificate.ExportCertificatePem(), key.ExportPkcs8PrivateKeyPem());
    }
}
